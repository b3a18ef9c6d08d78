"""A chosen grid reaches the prices, and a limit that holds bids back is never silent."""

from decimal import Decimal

import pytest

from pabbench._backtest.history.history import open_history
from pabbench._backtest.history.summary import describe_history

USUAL = [8, 12, 10, 9] * 100


def found(prices, **options):
    history = open_history(prices, options)
    return history.grid, history.foresight(history.products[0]), describe_history(history)


@pytest.mark.parametrize("tick", [None, 0.2])
@pytest.mark.parametrize("prices", [[*USUAL, 66, 74, 70], [66, 74, 70, *USUAL]])
def test_a_chosen_ceiling_lies_above_every_price(prices, tick):
    grid, foresight, summary = found(prices, costs=3, tick=tick)
    assert grid.start >= 74 and grid.step == Decimal("-0.2")
    assert foresight == pytest.approx(sum(price - 3.2 for price in prices))
    assert summary.warnings == []


def test_spikes_that_pay_best_do_not_leave_the_grid_too_coarse_for_the_rest():
    grid, *_ = found([*USUAL, *[900] * 20], costs=5)
    assert grid.start >= 900 and abs(grid.step) == 1


def test_a_chosen_floor_lies_below_negative_prices():
    grid, foresight, _ = found([*USUAL, -4], values=15, tick=1)
    assert grid.start <= -4 and foresight == sum(14 - price for price in [*USUAL, -4])


def test_old_spikes_are_left_to_foresight_rather_than_spoil_the_grid():
    grid, foresight, summary = found([890, 900, *USUAL, 74], costs=3, tick=0.1)
    assert 74 <= grid.start < 100
    assert foresight == pytest.approx(sum(price - 3.1 for price in [890, 900, *USUAL, 74]))
    assert "2 prices too far out" in summary.facts["Grid"] and summary.warnings == []


def test_one_price_far_from_all_the_rest_is_warned_of_and_a_second_is_reached():
    grid, foresight, summary = found([*USUAL, 400], costs=3, tick=1)
    assert grid.start == 20 and foresight == sum(price - 4 for price in [*USUAL, 400])
    assert "such as 400" in summary.warnings[0]
    assert found([*USUAL, 400, 390], costs=3, tick=1)[0].start >= 400


def test_recent_prices_that_no_grid_could_reach_get_a_warning():
    *_, summary = found([*USUAL, 890, 900], costs=3, tick=0.01)
    assert "falls short of recent prices to beat, such as 900" in summary.warnings[0]


def test_a_ceiling_that_the_user_gave_stays_and_gets_a_warning():
    grid, foresight, summary = found([*USUAL, 74], costs=3, tick=1, ceiling=20)
    assert grid.start == 20 and foresight == sum(price - 4 for price in [*USUAL, 21])
    assert "the ceiling of 20 caps perfect foresight by 2.2%" in summary.warnings[0]
    *_, long_ago = found([74, *USUAL], costs=3, tick=1, ceiling=20)
    assert "caps perfect foresight by 2.2%" in long_ago.facts["Grid"] and long_ago.warnings == []
    assert found([*USUAL, 21], costs=3, tick=1, ceiling=20)[2].warnings == []
