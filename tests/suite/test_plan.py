"""A job's key changes when what the suite asks of it does, and at no other time."""

from dataclasses import dataclass, replace

import harness
import pabbench
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan

REGISTRY = pabbench.Registry()
SUITE = load_suite(harness.suite("ftl"), REGISTRY)


@dataclass(frozen=True)
class LaterAuction(pabbench.Auction):
    fee: float = 0.0


@dataclass(frozen=True)
class LaterSetting(pabbench.Setting):
    holidays: int = 0


def key_with(setting):
    [scenario] = SUITE.scenarios
    scenario = replace(scenario, seats=(replace(scenario.seats[0], setting=setting),))
    return next(iter(Plan(replace(SUITE, scenarios=(scenario,)), REGISTRY))).key


def test_a_key_is_the_one_that_users_have_stored():
    assert next(iter(Plan(SUITE, REGISTRY))).key == "766cf02992cb6192524e1fc151bb741c-0"


def test_a_new_field_enters_the_key_only_away_from_its_default():
    usual = key_with(pabbench.Setting(pabbench.Auction(2, 2, 6), 60))
    assert key_with(LaterSetting(LaterAuction(2, 2, 6), 60)) == usual
    assert key_with(LaterSetting(LaterAuction(2, 2, 6), 60, holidays=1)) != usual
    assert key_with(LaterSetting(LaterAuction(2, 2, 6, fee=0.1), 60)) != usual
    assert key_with(LaterSetting(LaterAuction(2, 2, 6, floor=1), 60)) != usual
