"""Measures whether the bidder's wins raise the rivals' later prices."""

import math

BLOCK = 8  # This many closings make one observation. Without a delay, each round is one.
_MEMORIES = (4.0, 8.0, 16.0, 32.0, 64.0)  # The rivals may remember a win for this many rounds.
_LEAST_BLOCKS = 6  # No regression is believed until it has more observations than this.
_LEAST_FIT = 0.35  # Even in a long run, a regression must explain this share of the variance.
_MOST_IMPACT = 3.0  # A steeper slope is cut to this.


class ImpactFit:
    """Regresses a block's log price on a running mean of the share of units that the bidder won.

    There is one regression for each length of the rivals' memory. The attribute `memory` is the
    length that last explained the prices best.
    """

    def __init__(self) -> None:
        self.memory = 1.0
        self._blocks = 0
        self._mean_price = self._price_squares = 0.0
        # Each fit holds the running share won, the mean of that share over all blocks, its sum of
        # squared deviations, and the sum of its deviations times those of the log price.
        self._fits = [[0.0] * 4 for _ in _MEMORIES]

    def add(self, share_won: float, log_price: float) -> float:
        """Add a block, and return the best regression's slope, or 0 if none explains enough."""
        self._blocks += 1
        price_deviation = log_price - self._mean_price
        self._mean_price += price_deviation / self._blocks
        self._price_squares += price_deviation * (log_price - self._mean_price)
        best, slope = _LEAST_FIT + (1 - _LEAST_FIT) * _LEAST_BLOCKS / self._blocks, 0.0
        for memory, fit in zip(_MEMORIES, self._fits, strict=True):
            lately, mean, squares, products = fit
            # The running share moves towards `share_won` during the block, so take its mean there.
            left = math.exp(-BLOCK / memory)
            during = share_won + (lately - share_won) * (1 - left) * memory / BLOCK
            deviation = during - mean
            mean += deviation / self._blocks
            squares += deviation * (during - mean)
            products += deviation * (log_price - self._mean_price)
            fit[:] = share_won + (lately - share_won) * left, mean, squares, products
            explained = products**2 / (squares * self._price_squares + 1e-12)
            if products > 0 and explained > best:
                best, slope, self.memory = explained, products / squares, memory
        return min(slope, _MOST_IMPACT)


class CoinTest:
    """Tests whether prices fall after coin tosses that held the bids back, and rise after others.

    Oblivious rivals cannot know the coins, so only rivals who react should pass. Once the test is
    passed, it stays so.
    """

    def __init__(self, rounds: int) -> None:
        self.is_passed = False
        self._level = 2 * math.sqrt(math.log(rounds + 1))
        self._latest = [(0.0, 0.0), (0.0, 0.0)]  # The last two blocks' coins and log prices.
        self._sum = self._squares = 0.0

    def add(self, coin: float, log_price: float) -> None:
        """Add a block whose coin raised the tax (1), lowered it (-1) or was not tossed (0).

        The previous block's coin is judged by the change in price from the block before it to this.
        """
        (_, before), (tossed, _) = self._latest
        self._latest = [self._latest[1], (coin, log_price)]
        self.judge(tossed, rise=log_price - before)

    def judge(self, coin: float, rise: float) -> None:
        """Add a coin, and the change in price that followed it."""
        self._sum -= coin * rise
        self._squares += (coin * rise) ** 2
        self.is_passed = self.is_passed or self._sum > self._level * math.sqrt(self._squares)
