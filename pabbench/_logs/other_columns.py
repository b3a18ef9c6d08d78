"""Looks in the columns that no option names for signs, currencies and zones."""

import re
import shlex
from collections.abc import Sequence

import polars as pl

from pabbench._logs.cells.labels import fold, tidy
from pabbench._logs.cells.numbers import currencies_in
from pabbench._logs.cells.yes_no import read_yes_no
from pabbench._logs.filtering import rule_for
from pabbench._logs.readers.table import ROW, is_data
from pabbench._logs.rows import RowReader

ZONE_NAME = re.compile(
    r"zon[ae]|country|area|regi[oó]n|land|pa[ií]s|pays|gebiet|tso|lfc|node|market"
)
_SIGN_NAME = re.compile(r"(^|[^a-z])sign[eo]?($|[^a-z])|vorzeichen|pay.*direction|zahlungsricht")
_MINUS = re.compile(r"-1?|minus|neg(ative?)?|debit|dr|(provider|bidder|anbieter)[ _]?(to|an).*")
_PLUS = re.compile(r"\+1?|plus|pos(itive?)?|credit|cr|.*(to|an)[ _]?(provider|bidder|anbieter)")
_YIELD_NAME = re.compile(r"yield|(^|[^a-z])(rate|ytm|taux|tasa)($|[^a-z])|rendi|rendement|zins")
_WHO = "bidder|participant|company|provider|supplier|firm|owner|name|unit|trader|bank|dealer"
_MOST_LABELS, _SAMPLE_ROWS = 40, 2000


def label_columns(reader: RowReader) -> list[str]:
    """Lists the columns that sort the rows into a few kinds."""
    found = []
    sample = reader.cells.gather_every(reader.cells.height // _SAMPLE_ROWS + 1)
    for name in reader.table.columns:
        cells, folded = sample[name], fold(name)
        if (
            name in reader.price_columns
            or cells.dtype.is_float()
            or cells.n_unique() > _MOST_LABELS
        ):
            continue
        is_words = not any(is_data(cell) and cell != "-" for cell in tidy(cells.unique()))
        if is_words or ZONE_NAME.search(folded) or _SIGN_NAME.search(folded):
            found.append(name)
    return found


def labels_of_bids(readers: Sequence[RowReader], rows: pl.DataFrame) -> pl.DataFrame:
    """Returns a row for each bid, with the label columns that vary and that all the tables have."""
    table = readers[0].table
    signs = [
        table.column(r.option, rule_for(table, r).column) for r in readers[0].options.negative_rows
    ]
    names = [
        name
        for name in label_columns(readers[0])
        if name not in signs
        and all(name in reader.table.columns for reader in readers)
        and any(reader.cells[name].n_unique() > 1 for reader in readers)
        and read_yes_no(readers[0].cells[name].unique()).has_nulls()
    ]
    if not names:
        return pl.DataFrame()
    parts = []
    for index, reader in enumerate(readers):
        places = reader.cells[ROW].search_sorted(rows.filter(table=index)["row"])
        parts.append(reader.cells.select(pl.col(names).gather(places).cast(pl.String)))
    return pl.concat(parts)


def sign_warning(readers: Sequence[RowReader], prices: pl.Series) -> str | None:
    """Warns if no price is negative although an unused column seems to give each price's sign."""
    reader, options = readers[0], readers[0].options
    if options.negative is not None or (prices < 0).any():
        return None
    keys = [
        *options.auction_columns,
        options.per,
        *(rule_for(reader.table, r).column for r in options.filters),
    ]
    used = {column for name in keys if name for column in reader.table.matches(name)}
    for name in label_columns(reader):
        cells = pl.concat(tidy(r.cells[name]) for r in readers if name in r.table.columns)
        counts = dict(cells.filter(cells != "").value_counts(sort=True, name="\0count").rows())
        minus = [value for value in counts if _MINUS.fullmatch(fold(value))]
        plus = [value for value in counts if _PLUS.fullmatch(fold(value))]
        words = [tuple(re.findall(r"[^\W_]+", fold(value))) for value in counts]
        is_mirrored = len(words) == 2 and len(words[0]) > 2 and words[0] == words[1][::-1]
        is_named = _SIGN_NAME.search(fold(name)) and (minus or len(counts) == 2)
        if is_named or (
            name not in used and len(counts) == 2 and (is_mirrored or (minus and plus))
        ):
            shown = ", ".join(f"{value!r} on {count:,} rows" for value, count in counts.items())
            rule = f"{name}={minus[0] if minus else 'VALUE'}"
            return (
                f"column {name!r} looks like the sign of the price ({shown:.200}), yet every price "
                "counts as positive. If so, say which are negative: "
                f"--negative {shlex.quote(rule)}"
            )
    return None


def currency_warning(readers: Sequence[RowReader]) -> str | None:
    """Warns of mixed currencies, as shown by the price cells or by a column of currencies."""
    for name in [None, *label_columns(readers[0])]:
        counts: dict[str | None, int] = {}
        for reader in readers:
            cells = reader.cells.get_column(name or reader.price_columns[0], default=None)
            if cells is None or cells.dtype != pl.String:
                continue
            if name is None and currencies_in(cells.head(_SAMPLE_ROWS)).count() == 0:
                continue
            tally = cells.drop_nulls().alias("cell").value_counts()
            for currency, count in zip(currencies_in(tally["cell"]), tally["count"], strict=True):
                counts[currency] = counts.get(currency, 0) + count
        named = {currency: count for currency, count in counts.items() if currency}
        if len(named) > 1 and (name is None or sum(named.values()) > 9 * counts.get(None, 0)):
            shown = ", ".join(f"{code} on {count:,} rows" for code, count in sorted(named.items()))
            place = "the prices are" if name is None else f"by column {name!r} the prices are"
            return (
                f"{place} in different currencies ({shown}), and the totals add them up. Keep one "
                "with --where, unless --scale converts each product's"
            )
    return None


def yield_column(reader: RowReader) -> str | None:
    """Returns the price column if its name or its per cent signs suggest a yield or a rate."""
    name = reader.price_columns[0]
    cells, spaced = reader.cells[name].head(100), re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    has_percent = cells.dtype == pl.String and cells.str.contains("%").any()
    is_named = _YIELD_NAME.search(fold(spaced)) or "%" in name
    return (
        name
        if (is_named or has_percent) and not re.search("price|preis|prix", fold(name))
        else None
    )


def names_a_bidder(column: str) -> bool:
    """Says whether a column's name suggests that it holds the names of bidders."""
    return re.search(_WHO, fold(column)) is not None
