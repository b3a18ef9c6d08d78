"""The planners that `auto` and the pacers play under a uniform price."""

from pabbench import Planner, Setting
from pabbench_learners._uniform.bandit import UniformBanditTeam
from pabbench_learners._uniform.full import UniformFullTeam


def uniform_planner(setting: Setting) -> type[Planner]:
    """Return the planner that suits the setting's feedback."""
    return UniformFullTeam if setting.feedback == "full" else UniformBanditTeam
