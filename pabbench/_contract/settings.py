"""The settings in which `pabbench check` plays a plugin, each under a name for its messages."""

from collections.abc import Iterator
from dataclasses import replace

from pabbench._plugins.kinds import (
    allows_delay,
    declared_feedback,
    declared_payments,
    defines,
    needs_cutoff,
)
from pabbench.auction import Auction, PaymentRule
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
_MAIN = USUAL | ARENA | _WITH_A_FLOOR
# A learner meets every setting under the first payment rule that it declares, and these under the
# others. They have what a uniform price changes: a rival who sets it, and the cost of a bid.
_UNDER_EVERY_RULE = {
    "an ordinary auction",
    "a budget",
    "less demand than supply, losing ties",
    "a budget of one tick",
    "the arena's size",
    "a floor and a budget",
}
_FEW_ROUNDS = 40
_FEATURES = ("first", "second", "third")

_Named = Iterator[tuple[str, Setting]]


def all_settings(plugin: type[Plugin]) -> _Named:
    """Yield every setting in which the plugin is held to the contract."""
    everyones = USUAL | _AWKWARD | ARENA
    if not issubclass(plugin, Learner):
        yield from everyones.items()
        return
    settings, rules = everyones | _WITH_A_FLOOR, declared_payments(plugin)
    for rule in rules:
        names = [name for name in settings if rule == rules[0] or name in _UNDER_EVERY_RULE]
        paid = {name: _under(rule, name, settings[name]) for name in names}
        for name in names:
            yield from _by_feedback(plugin, *paid[name])
        for name in names:
            if name in _MAIN and (rule == rules[0] or name == "a budget"):
                yield from _with_cutoff_or_delay(plugin, *paid[name])


def settings_among(plugin: type[Plugin], group: dict[str, Setting]) -> _Named:
    """Yield the plugin's variants of a group of settings, without a delay or a cut-off."""
    for name, setting in all_settings(plugin):
        if _is_among(setting, group) and not (setting.delay or setting.shows_cutoff):
            yield name, setting


def rounds_played(setting: Setting) -> int:
    """Return how many rounds to play. To keep the check quick, most variants play only a few."""
    is_variant = setting.delay or setting.shows_cutoff or setting.feature_names
    is_short = is_variant or setting.auction.payment != "as-bid" or _is_among(setting, ARENA)
    return min(setting.rounds, _FEW_ROUNDS) if is_short else setting.rounds


def _is_among(setting: Setting, group: dict[str, Setting]) -> bool:
    auction = replace(setting.auction, payment="as-bid")
    return any(auction == each.auction for each in group.values())


def _under(rule: PaymentRule, name: str, setting: Setting) -> tuple[str, Setting]:
    if rule == "as-bid":
        return name, setting
    auction = replace(setting.auction, payment=rule)
    return f"{name} at the {rule} price", replace(setting, auction=auction)


def _by_feedback(learner: type[Learner], name: str, setting: Setting) -> _Named:
    """Yield a setting under each feedback, and with features if the learner reads them."""
    for variant in setting, replace(setting, feedback="bandit"):
        yield name, variant
        if defines(learner, Learner, "observe_features"):
            yield f"{name} and features", replace(variant, feature_names=_FEATURES)


def _with_cutoff_or_delay(learner: type[Learner], name: str, setting: Setting) -> _Named:
    sees_cutoff = declared_feedback(learner) == "any" or needs_cutoff(learner)
    for title, variant in _by_feedback(learner, name, setting):
        shown = {title: variant}
        if sees_cutoff and variant.feedback == "bandit":
            shown[f"{title} and the cut-off"] = cutoff = replace(variant, shows_cutoff=True)
            yield f"{title} and the cut-off", cutoff
        # Any other learner is played as copies, none of which meets a delay.
        if allows_delay(learner):
            yield from ((f"{n} and a delay of 3", replace(s, delay=3)) for n, s in shown.items())
