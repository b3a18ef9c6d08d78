"""Defines the columns and the legend of the table that compares the payment rules."""

from collections.abc import Sequence

from pabbench._ranking.payment_rules import MEASURES
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View
from pabbench._text import amount_writer

# Two whole names would leave no room for three intervals in a terminal.
_SHORT = {"last-accepted": "last", "first-rejected": "first"}


def _columns(rows: Sequence[Row]) -> list[Column]:
    amount = amount_writer(row[measure] for row in rows for measure in MEASURES)

    def rules(row: Row) -> str:
        if row["baseline"] is None:
            return str(row["payment"])
        compared: list[str] = [row["payment"], row["baseline"]]
        return " vs ".join(_SHORT.get(rule, rule) for rule in compared)

    def figure(measure: str) -> Column:
        def write(row: Row) -> str:
            low, high = row[f"{measure}_low"], row[f"{measure}_high"]
            if row["baseline"] is None or low is None:
                return amount(row[measure])
            return f"{amount(low)} to {amount(high)}"

        return Column(measure, measure, write)

    return [Column("payment", "payment", rules, numeric=False), *map(figure, MEASURES)]


FORMATS_VIEW: View = View(
    "market",
    _columns,
    "Totals of a run, learning included, as means over seeds. Revenue is what the seller gets, "
    "welfare is what the learners' units were worth to them, and profit is that worth less what "
    'the learners paid. The row "last vs as-bid" gives the 95% interval of last-accepted minus '
    "as-bid, paired seed by seed. With one seed it gives the bare difference.",
)
