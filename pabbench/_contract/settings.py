"""The settings in which `pabbench check` plays a plugin, each under a name for its messages."""

from collections.abc import Iterator
from dataclasses import replace

from pabbench._plugins.kinds import allows_delay, declared_feedback, defines, needs_cutoff
from pabbench.auction import Auction
from pabbench.plugin import Learner, Plugin, Setting

USUAL = {
    "an ordinary auction": Setting(Auction(3, 3, 10), 200),
    "a budget": Setting(Auction(3, 3, 10, 0.5), 200, 60.0),
}
_AWKWARD = {
    "α = 0": Setting(Auction(3, 3, 10, 0.0), 60),
    "less demand than supply, losing ties": Setting(Auction(5, 2, 7, 1.0, "lose"), 60, 30.0),
    "one unit and one tick": Setting(Auction(1, 1, 1), 40),
    "one unit, one tick and a budget": Setting(Auction(1, 1, 1), 40, 5.0),
    "one round": Setting(Auction(2, 2, 5), 1, 2.0),
    "a budget of zero": Setting(Auction(2, 2, 5), 20, 0.0),
    "a budget of one tick": Setting(Auction(2, 2, 5), 20, 0.2),
    "more units than ticks": Setting(Auction(8, 8, 4), 20),
    "a fine grid": Setting(Auction(2, 2, 200), 20),
}
# Most of the arena's scenarios have this size, so a trained model may accept no other.
ARENA = {
    "the arena's size": Setting(Auction(5, 5, 50), 2000),
    "the arena's size and a budget": Setting(Auction(5, 5, 50), 2000, 800.0),
}
# A buyer's backtest has a floor if it has a budget or α < 1. It may be far above the grid's span.
_WITH_A_FLOOR = {
    "a floor and a budget": Setting(Auction(3, 3, 20, 1.0, "lose", floor=50), 40, 30.0),
    "a floor and α = 0.5": Setting(Auction(2, 2, 10, 0.5, "lose", floor=4), 30),
}
_FEW_ROUNDS = 40
_FEATURES = ("first", "second", "third")


def all_settings(plugin: type[Plugin]) -> Iterator[tuple[str, Setting]]:
    """Yield every setting in which the plugin is held to the contract."""
    if not issubclass(plugin, Learner):
        yield from (USUAL | _AWKWARD | ARENA).items()
        return
    yield from variants_of(plugin, USUAL | _AWKWARD | ARENA | _WITH_A_FLOOR)
    sees_cutoff = declared_feedback(plugin) == "any" or needs_cutoff(plugin)
    for name, setting in variants_of(plugin, USUAL | ARENA | _WITH_A_FLOOR):
        shown = {name: setting}
        if sees_cutoff and setting.feedback == "bandit":
            shown[f"{name} and the cut-off"] = cutoff = replace(setting, shows_cutoff=True)
            yield f"{name} and the cut-off", cutoff
        # Any other learner is played as copies, none of which meets a delay.
        if allows_delay(plugin):
            yield from ((f"{n} and a delay of 3", replace(s, delay=3)) for n, s in shown.items())


def variants_of(
    plugin: type[Plugin], settings: dict[str, Setting]
) -> Iterator[tuple[str, Setting]]:
    """Yield each setting for a learner under each feedback, and with features if it reads them."""
    for name, setting in settings.items():
        if not issubclass(plugin, Learner):
            yield name, setting
            continue
        for variant in setting, replace(setting, feedback="bandit"):
            yield name, variant
            if defines(plugin, Learner, "observe_features"):
                yield f"{name} and features", replace(variant, feature_names=_FEATURES)


def rounds_played(setting: Setting) -> int:
    """Return how many rounds to play. To keep the check quick, most variants play only a few."""
    is_arena = any(setting.auction == each.auction for each in ARENA.values())
    is_variant = setting.delay or setting.shows_cutoff or setting.feature_names
    return min(setting.rounds, _FEW_ROUNDS) if is_arena or is_variant else setting.rounds
