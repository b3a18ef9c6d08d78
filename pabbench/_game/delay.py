"""Lets any learner play with late results, as several copies that take turns.

Under a delay of d there are d + 1 copies, and round t is played by copy t mod (d + 1). A copy's
result is then always in before its next turn, so each copy meets the game without a delay. This is
the reduction of Joulani, György and Szepesvári, "Online Learning under Delayed Feedback" (2013).
"""

from collections.abc import Callable
from dataclasses import replace

from pabbench._plugins.kinds import allows_delay, never_observes
from pabbench.errors import Unsuitable
from pabbench.plugin import Learner, Setting

MAX_COPIES = 1000


def copies_for(
    learner: type[Learner], setting: Setting, build: Callable[[Setting, int], Learner]
) -> list[Learner]:
    """Return one instance if that can play, and otherwise the copies that take turns.

    `build` makes an instance from its setting and its number among the copies.
    """
    count = min(setting.delay + 1, setting.rounds)
    if can_play_alone(learner, setting):
        alone = build(setting, 0)
        if can_play_alone(alone, setting):
            return [alone]
    if count > MAX_COPIES:
        raise Unsuitable(
            f"does not allow a delay, and would need {count:,} copies; the limit is {MAX_COPIES:,}"
        )
    shares = shares_of(replace(setting, delay=0), count)
    return [build(share, number) for number, share in enumerate(shares)]


def can_play_alone(learner: Learner | type[Learner], setting: Setting) -> bool:
    """Tell whether an instance can cope with the setting's delay, or a class's instances might."""
    kind = learner if isinstance(learner, type) else type(learner)
    if setting.delay == 0 or never_observes(kind):
        return True
    return allows_delay(kind) and bool(learner.allows_delay)


def shares_of(setting: Setting, count: int) -> list[Setting]:
    """Split the rounds among `count` copies, and the budget in proportion, in whole ticks."""
    if count == 1:
        return [setting]
    auction, shares = setting.auction, []
    total = auction.to_ticks(setting.budget or 0.0)
    rounds_given = ticks_given = 0
    for number in range(count):
        rounds = len(range(number, setting.rounds, count))
        rounds_given += rounds
        ticks = total * rounds_given // setting.rounds - ticks_given
        ticks_given += ticks
        budget = None if setting.budget is None else ticks / auction.ticks
        shares.append(replace(setting, rounds=rounds, budget=budget))
    return shares
