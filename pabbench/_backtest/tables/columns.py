"""Defines the columns of a backtest's tables, and how their figures are written."""

from collections.abc import Callable, Sequence

from pabbench._backtest.stored.notes import Words
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column
from pabbench._text import amount_writer, percent, printable

BEST, OWN, FORESIGHT = "(best fixed bid)", "(the bidder's own)", "(perfect foresight)"
LEARNER = Column("learner", "learner", lambda row: printable(row["learner"]), numeric=False)
MARGIN_NOTE = (
    "+/- is a 95% interval over auctions: how far the total could move on other auctions of this "
    "kind. Learners share a rank unless their difference is clear by the same test."
)


def best_label(words: Words) -> str:
    """Names the row and the line of the best fixed bid, or of the best fixed margin."""
    return f"({words.best})"


def mix_note(words: Words) -> str:
    return (
        f"Under a budget, shares are of the best mix of two fixed {words.yardstick}s, which may "
        "earn more than either alone."
    )


def figure(key: str, heading: str, write: Callable[[Row], str]) -> Column:
    """Makes a column of numbers, whose cell is empty in a row that lacks the `key`."""
    return Column(key, heading, lambda row: "" if row.get(key) is None else write(row))


def _takings_columns(words: Words, rows: Sequence[Row]) -> list[Column]:
    amount = amount_writer(row["utility"] for row in rows)
    spent = amount_writer(row.get("spend") for row in rows)
    return [
        LEARNER,
        figure("utility", words.gain, lambda row: amount(row["utility"])),
        figure("spend", words.spend, lambda row: spent(row["spend"])),
        figure("units", "lots won", lambda row: f"{row['units']:,.1f}"),
    ]


def product_columns(words: Words, rows: Sequence[Row]) -> list[Column]:
    """The last of these columns holds the next bid."""

    def prices(row: Row) -> str:
        if row.get("margin"):
            return "margin " + " / ".join(map(price_text, row["margin"]))
        if row.get("next_bid") is None:
            return "none" if "next_bid" in row else ""
        return " / ".join(map(price_text, row["next_bid"]))

    spread = " spread" if words.relative_to else ""
    bid = Column("next_bid", f"next {words.bid}{spread}, lot by lot", prices, numeric=False)
    return [*_takings_columns(words, rows), bid]


def ranking_columns(words: Words, rows: Sequence[Row]) -> list[Column]:
    """Each row must also hold the `optimum` and the `foresight`.

    The shares come before the spend and the lots, since a terminal drops columns from the right.
    """
    amount = amount_writer(row["utility"] for row in rows)

    def share_of(whole: str, heading: str) -> Column:
        def write(row: Row) -> str:
            return percent(row["utility"] / row[whole]) if row[whole] > 0 else ""

        return figure("utility", heading, write)

    learner, gain, *others = _takings_columns(words, rows)
    return [
        figure("rank", "rank", lambda row: str(row["rank"])),
        learner,
        gain,
        figure(
            "utility_high", "+/-", lambda row: amount(_rough(row["utility_high"] - row["utility"]))
        ),
        share_of("optimum", "of best fixed"),
        share_of("foresight", "of foresight"),
        *others,
    ]


def lead_columns(rows: Sequence[Row]) -> list[Column]:
    amount = amount_writer(10 * row["difference"] for row in rows)  # four digits are plenty

    def seeds(row: Row) -> str:
        return "" if amount(row["seeds_margin"]) == amount(0) else amount(row["seeds_margin"])

    return [
        LEARNER._replace(heading="over"),
        figure("difference", "by", lambda row: amount(row["difference"])),
        figure("low", "95% over auctions", lambda row: interval_text(row, amount)),
        figure("seeds_margin", "+/- over seeds", seeds),
        Column("clear", "clear", lambda row: "yes" if row["clear"] else "no", numeric=False),
    ]


def calibration_columns(_: Sequence[Row]) -> list[Column]:
    return [
        figure("low", "chance given", lambda row: f"{100 * row['low']:.0f} to {row['high']:.0%}"),
        figure("lots", "lots bid", lambda row: f"{row['lots']:,}"),
        figure("stated", "mean chance", lambda row: f"{row['stated']:.0%}"),
        figure("won", "won", lambda row: f"{row['won']:.0%}"),
    ]


def interval_text(row: Row, write: Callable[[float], str]) -> str:
    return f"{write(_rough(row['low']))} to {write(_rough(row['high']))}"


def _rough(bound: float) -> float:
    """Rounds a bound to three digits, since a bootstrap's further digits are noise."""
    return float(f"{bound:.3g}")


def price_text(price: float) -> str:
    return f"{price:z.15g}"


def chance_text(chance: float) -> str:
    return f"{chance:.0%}"
