"""The three payment rules, against sorting all bids and trying every bid."""

import itertools

import numpy as np
import pytest

from pabbench import PAYMENT_RULES, Auction, InputError, dag, hindsight_optimum


def by_sorting(auction, values, bid, rivals):
    """Return the units, value and payment of a bid, from one list of everyone's bids."""
    own = [(k / auction.ticks, auction.ties == "win", True) for k in bid]
    others = [(price, auction.ties == "lose", False) for price in rivals]
    ranked = sorted(own + others, reverse=True)
    won = [price for price, _, is_own in ranked[: auction.units] if is_own]
    prices = [price for price, _, _ in ranked] + [0.0] * (auction.units + 1)
    paid = {
        "as-bid": sum(won),
        "last-accepted": len(won) * prices[auction.units - 1],
        "first-rejected": len(won) * prices[auction.units],
    }[auction.payment]
    floors = len(won) * auction.floor_price
    return len(won), sum(values[: len(won)]) + floors, paid + floors


def all_bids(auction):
    prices = range(auction.ticks, -1, -1)
    return list(itertools.combinations_with_replacement(prices, auction.demand))


def small_auction(rng, payment):
    demand = int(rng.integers(1, 4))
    return Auction(
        units=demand + int(rng.integers(3)),
        demand=demand,
        ticks=int(rng.choice([1, 3, 4])),
        alpha=float(rng.choice([0, 0.4, 1])),
        ties=str(rng.choice(["win", "lose"])),
        floor=int(rng.choice([0, 0, 2])),
        payment=payment,
    )


def some_rivals(rng, auction):
    """Draw too few or too many bids: on the grid, off it, far below one tick and above 1."""
    count = rng.integers(auction.units + 3)
    kinds = rng.integers(auction.ticks + 1, size=count) / auction.ticks, 1.2 * rng.random(count)
    return np.choose(rng.choice(3, count, p=[0.45, 0.45, 0.1]), [*kinds, rng.random(count) / 500])


def some_values(rng, auction):
    return np.sort(rng.random(auction.demand))[::-1]


@pytest.mark.parametrize("payment", PAYMENT_RULES)
def test_clearing_and_the_table_match_sorting_all_bids(payment):
    rng = np.random.default_rng(0)
    for _ in range(150):
        auction = small_auction(rng, payment)
        values, rivals = some_values(rng, auction), some_rivals(rng, auction)
        table = auction.payment_table(auction.thresholds(rivals), rivals)
        for bid in all_bids(auction):
            units, value, paid = by_sorting(auction, values, bid, rivals)
            expected = units, value, paid, value - auction.alpha * paid
            assert np.allclose(auction.clear(values, bid, rivals), expected, rtol=0, atol=1e-12)
            from_table = table[range(auction.demand), bid].sum() + units * auction.floor_price
            assert abs(from_table - paid) < 1e-12


@pytest.mark.parametrize("payment", PAYMENT_RULES)
def test_the_most_that_a_bid_could_cost_is_the_worst_over_all_rivals(payment):
    auction = Auction(3, 3, 3, floor=1, payment=payment)
    everyone = [np.array(bid) / 3 for bid in all_bids(Auction(3, 3, 4))]
    for bid in all_bids(auction):
        worst = max(by_sorting(auction, [1, 1, 1], bid, rivals)[2] for rivals in everyone)
        assert auction.most_ticks_paid(bid) == round(3 * worst)
    assert auction.most_ticks_paid(None) == 0


@pytest.mark.parametrize("payment", PAYMENT_RULES)
@pytest.mark.parametrize("units", [2, 4])
def test_win_rates_give_the_expected_payments_of_rivals_between_ticks(payment, units):
    auction = Auction(units, 2, 5, payment=payment)
    rivals = np.maximum(np.random.default_rng(1).integers(7, size=(60, 4)) - 0.5, 0) / 5
    wider = Auction(units, min(3, units), 5)
    thresholds = np.array([wider.thresholds(row) for row in rivals])
    rates = (thresholds[:, :, np.newaxis] <= np.arange(6)).mean(axis=0)
    exact = auction.payment_table(thresholds[:, :2], rivals) / 60
    assert auction.expected_payments(rates) == pytest.approx(exact)
    assert (auction.expected_payments(rates[:2]) >= exact - 1e-12).all()


def best_by_trying(auction, values, rivals, budget):
    """Return the optimum: the least bound of the Lagrangian, over every λ at which bids swap."""
    options = []
    for row in values:
        allowed = [bid for bid in all_bids(auction) if not auction.overbids(row, bid)]
        met = [[by_sorting(auction, row, bid, each)[1:] for each in rivals] for bid in allowed]
        worth, spend = np.vstack([np.mean(met, axis=1), [0, 0]]).T
        options.append((worth - auction.alpha * spend, spend))
    if budget is None:
        return sum(utility.max() for utility, _ in options)
    duals = [np.zeros(1)]
    for utility, spend in options:
        dearer = np.subtract.outer(spend, spend)
        duals.append(np.subtract.outer(utility, utility)[dearer > 1e-12] / dearer[dearer > 1e-12])
    duals = np.concatenate(duals).clip(min=0)
    gains = sum((utility - np.outer(duals, spend)).max(axis=1) for utility, spend in options)
    return (gains + duals * budget).min()


@pytest.mark.parametrize("payment", PAYMENT_RULES)
def test_the_optimum_matches_trying_every_bid(payment):
    rng = np.random.default_rng(2)
    for _ in range(60):
        auction = small_auction(rng, payment)
        values = [some_values(rng, auction) for _ in range(3)]
        rivals = [some_rivals(rng, auction) for _ in range(3)]
        for budget in None, 0.0, int(rng.integers(1, 6)) / auction.ticks:
            found = hindsight_optimum(auction, values, rivals, budget)
            assert found.utility == pytest.approx(best_by_trying(auction, values, rivals, budget))
            assert budget is None or found.spend <= budget


def test_a_bid_above_a_units_value_can_be_best_at_a_uniform_price():
    auction = Auction(2, 2, 4, payment="first-rejected")
    found = hindsight_optimum(auction, [[1.0, 0.45]], [[0.26, 0.26]])
    assert found.bids.tolist() == [[2, 2]] and found.utility == pytest.approx(1.45 - 0.52)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="unknown payment rule 'first-reject'; did you mean"):
        Auction(1, 1, 4, payment="first-reject")
    auction = Auction(2, 2, 4, payment="last-accepted")
    with pytest.raises(InputError, match="rivals must be an array"):
        auction.payment_table([1, 2], None)
    with pytest.raises(InputError, match="a rival bid must be a number from 0 up"):
        auction.payment_table([1, 2], [np.nan, 0.5])
    with pytest.raises(InputError, match="win_rates must have 2 or 3 rows"):
        auction.expected_payments(np.ones((1, 5)))
    with pytest.raises(InputError, match="payments must be finite"):
        dag.best_responses(np.ones((2, 5)), [[1, 1]], 1.0, -np.ones((2, 5)))
