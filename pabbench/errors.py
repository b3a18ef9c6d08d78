"""The errors that a user, rather than a bug, can cause."""


class InputError(ValueError):
    """The input is at fault, and the message names the cause and the place.

    The command line prints the message without a traceback, and exits with status 2.

    >>> import pabbench
    >>> try:
    ...     pabbench.Auction(units=1, demand=2, ticks=10)
    ... except InputError as error:
    ...     print(error)
    demand (2) must not exceed units (1)
    """


class Unsuitable(Exception):  # noqa: N818 (a verdict, not an error)
    """A plugin's constructor raises this to decline a scenario, which is then listed as skipped.

    >>> import pabbench
    >>> class Pairs(pabbench.Learner):
    ...     def __init__(self, setting, rng):
    ...         if setting.auction.demand != 2:
    ...             raise Unsuitable("needs a demand of two units")
    """
