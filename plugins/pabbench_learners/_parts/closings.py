"""Counts closings, which are the groups of auctions that are bid without a result in between."""


class Closings:
    """Tells where a closing starts, from the order of the plans and the results.

    The auctions of one closing share their surprises, so a test must count them as one piece of
    evidence. Without a delay, or under a constant one, every result starts a closing.
    """

    def __init__(self, delay: int, count: int = 0) -> None:
        self.count = count  # This counts the closings whose results have begun to come.
        self._is_delayed = delay > 0
        self._has_planned = False  # This tells whether there was a plan since the latest result.

    def add_plan(self) -> bool:
        """Note a plan, and tell whether it is the first of its closing."""
        is_first = not (self._has_planned and self._is_delayed)
        self._has_planned = True
        return is_first

    def add_result(self) -> bool:
        """Note a result, and tell whether it is the first of its closing."""
        is_first = self._has_planned or not self._is_delayed
        self._has_planned = False
        self.count += is_first
        return is_first
