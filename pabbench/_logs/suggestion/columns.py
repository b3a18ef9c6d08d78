"""Sorts the columns of a table by what they hold, and by what they call themselves."""

import re

import polars as pl

from pabbench._logs.cells.decimals import plain
from pabbench._logs.cells.labels import fold, holds_dates, is_empty, tidy
from pabbench._logs.cells.numbers import read_numbers
from pabbench._logs.cells.yes_no import read_yes_no
from pabbench._logs.options import LogOptions

# Each pattern is searched for in a column's name, with single spaces between its words.
_PRICE_WORDS = (
    "price|preis|pris|prijs|hinta|prix|precio|pre[çc]o|prezzo|pre[țt]"
    "|cena|цена|ціна|fiyat|harga|τιμή"
)
_PRICE_SIGNS = "価格|价格|價格|가격"
ONLY_PRICE = f"^({_PRICE_WORDS}|{_PRICE_SIGNS})$"
PRICE = rf"\b({_PRICE_WORDS}|price\w+|\w+(preis|pris|prijs|hinta))\b|{_PRICE_SIGNS}"
RESULT = r"\b(cut ?off|clearing|stop ?out|marginal|grenz\w*)\b|約定"
YIELD = r"\b(yields?|rates?|rendite|rendement|taux|tasa|taxa|premium)\b"
# A price with one of these words is some other price than a bid or a cut-off.
OTHER_PRICE = (
    r"\b(reserve|cap|floor|limit|ceiling|start\w*|avg|average|mean|median|weighted|min\w*|max\w*"
    r"|spot|da|ahead|index|forecast|ref\w*|prev\w*|lag\w*|id|count|total|issue|strike|band\w*|m[eé]dio|moyen)\b"
    r"|mindest|höchst|durchschnitt"
)
AWARD = (
    r"\b(accept\w*|award\w*|allo[ct]\w*|won|zugesproch\w*|\w*zuschlag\w*|adjudica\w*|aceit\w*)\b"
)
BIDDER = r"\b(bidder|participant|company|provider|supplier|trader|dealer|bieter|anbieter)\b"
QUANTITY = r"\b(quantit\w*|qty|volumen?|\w*menge|cantidad|[kmg]wh?)\b"
AUCTION = (
    r"^(auction|tender|auktion|ausschreibung|subasta|leil[aã]o|ench[eè]re)( (id|no|nr|number))?$"
)
_MOST_LABELS = 100


def calls_itself(column: str, pattern: str) -> bool:
    """Says whether the words of a column's name fit one of the patterns above."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{3})", " ", column)
    return re.search(pattern, " ".join(re.findall(r"[^\W_]+", fold(spaced)))) is not None


class Columns:
    """The columns of a table.

    `dates` and `flags` list the columns of dates and of yes or no, and `numbers` holds the columns
    of numbers. `labels` lists the other columns that vary and could sort rows into kinds: those of
    text, and those with few whole numbers.
    """

    def __init__(self, cells: pl.DataFrame, options: LogOptions) -> None:
        self.cells = cells
        self.dates = [column.name for column in cells if holds_dates(column, options)]
        self.flags: list[str] = []
        self.numbers: dict[str, pl.Series] = {}
        self.labels: list[str] = []
        for column in cells.drop(self.dates):
            distinct = column.unique()
            if 1 < len(distinct) <= _MOST_LABELS and not read_yes_no(distinct).has_nulls():
                self.flags.append(column.name)
                continue
            is_label = True
            if _holds_numbers(distinct.filter(~is_empty(distinct)).head(500)):
                numbers = read_numbers(column, options.decimal, lambda _: {"point"})
                self.numbers[column.name] = numbers
                is_label = len(distinct) <= _MOST_LABELS and bool((numbers % 1 == 0).all())
            if is_label and len(distinct) > 1:
                self.labels.append(column.name)

    def count(self, columns: list[str]) -> int:
        """Counts the distinct combinations of values in these columns."""
        return self.cells.select(list(dict.fromkeys(columns))).n_unique()

    def is_constant(self, column: str, within: list[str]) -> bool:
        """Says whether `column` has one value in each group of the columns `within`."""
        return self.count([*within, column]) == self.count(within)

    def range_of(self, column: str) -> str:
        """Describes a column's values in a few words."""
        cells = self.cells[column]
        if column in self.numbers:
            values = self.numbers[column].drop_nulls().sort()
            low, high = plain(values[0]), plain(values[-1])
            return f"always {low}" if low == high else f"{low} to {high}"
        distinct = tidy(cells.filter(~is_empty(cells))).unique(maintain_order=True)
        if len(distinct) <= 3:
            return ", ".join(f"{value:.30}" for value in distinct)
        return f"{len(distinct):,} values, listed from {distinct[0]:.35} to {distinct[-1]:.35}"


def _holds_numbers(distinct: pl.Series) -> bool:
    return read_numbers(distinct, None, lambda _: {"point"}).count() > 0.6 * len(distinct)
