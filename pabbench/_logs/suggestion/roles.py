"""Judges which column plays which part, by its name and then by what it holds."""

import re
from collections.abc import Iterator
from functools import cached_property

import polars as pl

from pabbench._logs.cells.dates import AmbiguousDateError
from pabbench._logs.cells.labels import NO_VALUE, SPREADSHEET_ERROR, fold, read_moments, tidy
from pabbench._logs.cells.numbers import read_numbers
from pabbench._logs.cells.time_words import unit_of
from pabbench._logs.cells.yes_no import read_yes_no
from pabbench._logs.options import LogOptions
from pabbench._logs.other_columns import names_a_bidder
from pabbench._logs.readers.table import Table

_MOST_ROWS = 100_000
_PRICE = "price|preis|prix|precio|pre[çc]o|prezzo|prijs|pris"
_MARGINAL = "cut.?off|clearing|stop.?out|marginal"
_CLUES = {  # for each role, patterns for its column's name, the surest first
    "price": [
        *(f"^({_PRICE})$", f"({_MARGINAL}).*({_PRICE})|({_PRICE}).*({_MARGINAL})", _PRICE),
        *(_MARGINAL, "^p.?$|^(bid|offer)$", "high.*(yield|rate)", "yield|rate|rendite|bid"),
    ],
    "accepted": ["accept|award|allo[ct]|zugesproch|zuschlag|won|cleared", "status|result|select"],
    "supply": ["supply|quota|required|demand|units|notified|bedarf|target"],
    "quantity": [
        *("quantity|qty|volum|menge|offered|amount|capacity|energ|size", "^q.?$"),
        r"(^|[^a-z])[mkg]wh?($|[^a-z])|avail|lots|tonnes",
    ],
    "auction": ["auction|tender|ausschreibung|auktion|subasta|round|sale|^tr$|event"],
    "product": [
        "produ[ck]t|term|tenor|block|period|slot|beschreibung",
        "hour|hora|^from$|start|maturity|security|service|^direction",
    ],
}
_OTHER_DATES = (
    "issue|matur|settle|(^|[^a-z])(to|end|until|bis)($|[^a-z])|updat|publish|creat|record"
)


class Roles:
    """Sorts the columns of a table by the parts that they could play, going by its first rows.

    `flags` lists the columns that say yes or no, and `numeric` lists the columns of numbers.
    """

    def __init__(self, table: Table, options: LogOptions) -> None:
        self._options = options
        self.cells = table.cells.head(_MOST_ROWS).select(pl.nth(range(len(table.columns))))
        sample = self.cells.gather_every(self.cells.height // 2000 + 1)
        self.flags = [c.name for c in sample if not read_yes_no(c).has_nulls() and c.n_unique() > 1]
        self._filled = {
            c.name: (text := tidy(c)).filter(~text.str.contains(f"{NO_VALUE}|{SPREADSHEET_ERROR}"))
            for c in sample
        }
        self.numeric = [
            name
            for name, text in self._filled.items()
            if read_numbers(text, None, lambda _: {"point"}).count() > 0.8 * len(text)
            and name not in self.dates
        ]

    @cached_property
    def dates(self) -> list[str]:
        """The columns of dates. The one likeliest to date the auction comes first."""
        found = []
        for name, text in self._filled.items():
            distinct = text.unique(maintain_order=True).head(200)
            try:
                if len(distinct) and read_moments(name, distinct, self._options, list):
                    found.append(name)
            except AmbiguousDateError:
                found.append(name)

        def doubt(name: str) -> tuple[bool, bool]:
            return bool(re.search(_OTHER_DATES, fold(name))), not self.named("auction", [name])

        return sorted(found, key=doubt)

    def named(self, role: str, candidates: list[str]) -> list[str]:
        """Lists the candidates whose names suit the role, the surest first."""
        fits = (name for clue in _CLUES[role] for name in candidates if re.search(clue, fold(name)))
        return list(dict.fromkeys(fits))

    def numbered_like(self, column: str) -> list[str]:
        """Lists the columns that differ from this one only by a number, as PRICE1 and PRICE2 do."""
        stem = re.sub(r"\d+", "#", column)
        return [
            name for name in self.numeric if re.sub(r"\d+", "#", name) == stem and stem != "column#"
        ] or [column]

    def keys(self, taken: set[str]) -> Iterator[list[str]]:
        """Yields lists of columns that might tell auctions apart in time, the likeliest first."""
        free = [name for name in self.cells.columns if name not in taken and name not in self.flags]
        dates = [name for name in self.dates if name in free]
        is_whole = {name: not self._filled[name].str.contains(r"\d[.,]\d").any() for name in free}
        others = [
            name
            for name in free
            if name not in dates and (is_whole[name] or name not in self.numeric)
        ]
        named = [name for name in self.named("auction", others) if self.cells[name].n_unique() > 1]
        yield from ([name] for name in dates if self.count([name]) > 1 or not named)
        yield from ([name] for name in named)
        units = [name for name in others if unit_of(name) is not None]
        if len(units) > 1:
            yield units
        # A key's rows usually stand together, unlike those of a column that describes bids.
        in_runs = [name for name in others if len(self.cells[name].rle()) == self.count([name]) > 1]
        yield from (
            [name]
            for name in sorted(
                in_runs,
                key=lambda name: (self.count([name]) == self.cells.height, -self.count([name])),
            )
        )

    def product(self, key: list[str], taken: set[str]) -> str | None:
        """Finds a column that splits the key's groups into products that recur."""
        free = [name for name in self.cells.columns if name not in taken and name not in key]
        free = [name for name in free if name not in self.dates and not names_a_bidder(name)]
        for name in self.named("product", free):
            kinds, pairs = self.count([name]), self.count([*key, name])
            if kinds > 1 and (pairs > self.count(key) or kinds <= 12) and kinds < self.cells.height:
                return name
        return None

    def count(self, columns: list[str]) -> int:
        """Counts the distinct combinations of values in these columns."""
        return self.cells.select(columns).n_unique()

    def is_constant(self, column: str, within: list[str]) -> bool:
        """Says whether `column` has one value in each group of the columns `within`."""
        return self.count(list(dict.fromkeys([*within, column]))) == self.count(within)
