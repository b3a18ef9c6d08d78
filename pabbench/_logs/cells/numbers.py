"""Reads cells as numbers, whatever their punctuation, currency or unit."""

from collections.abc import Callable, Iterable

import polars as pl

from pabbench._logs.cells.decimals import LARGEST_NUMBER

_CURRENCY_CODES = (
    "EUR|USD|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|ZAR"
    "|RON|BGN|TRY|RUB|UAH|ISK|MXN|CLP|COP|ARS|KRW|SGD|HKD|IDR|THB|ILS|NGN|KES|EGP"
)
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CURRENCY_CODES}|S?Fr\.?|[Kk]r\.?|zł|Kč)"
_SAME_CURRENCY = {"€": "EUR", "$": "USD", "US$": "USD", "£": "GBP", "Fr.": "CHF"}
_PARTS = (
    rf"^(?<open>\()?(?<sign>[-+])? ?(?<before>{_CURRENCY})? ?(?<late_sign>[-(])?"
    r"(?<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d+)?)(?:[.,]-{1,2}|\.)?(?<trailing_sign>-)?"
    r" ?(?<after>[\p{L}\p{Sc}%][\p{L}\p{Sc}/*. ]*)?(?<close>\))?$"
)
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\u2019": "'"}
_MARKS = {"point": (r"\.", ","), "comma": (",", r"\.")}


class AmbiguousNumberError(Exception):
    """Nothing shows whether the mark in the cell at `index` starts decimals or thousands."""

    def __init__(self, index: int) -> None:
        self.index = index


def read_numbers(
    cells: pl.Series, decimal: str | None, other_evidence: Callable[[str], set[str]]
) -> pl.Series:
    """Reads cells as floats, with null for each cell that is not a number.

    The decimal mark is `decimal` if that is given, and otherwise the one that the column shows.
    If the column leaves a doubt, `other_evidence` is called with the mark in doubt. It must
    answer with exactly one mark, or an `AmbiguousNumberError` is raised.
    """
    if cells.dtype != pl.String:
        return _in_range(cells.cast(pl.Float64))
    for candidate in [decimal] if decimal else _MARKS:
        if (plain := _read_plain(cells, candidate, settled=decimal is not None)) is not None:
            return plain
    distinct = cells.unique().drop_nulls()
    readings = both_readings(distinct)
    mark = decimal or _better_mark(readings)
    if mark is None:
        in_doubt = distinct.filter(readings["point"] != readings["comma"])
        mark = "point"
        if len(in_doubt):
            marks = other_evidence("comma" if "," in in_doubt[0] else "point")
            if len(marks) != 1:
                raise AmbiguousNumberError(cells.is_in(in_doubt.implode()).arg_true()[0])
            (mark,) = marks
    return cells.replace_strict(distinct, readings[mark], default=None, return_dtype=pl.Float64)


def marks_shown(columns: Iterable[pl.Series]) -> set[str]:
    """Returns the decimal marks that the numeric columns among these show beyond doubt."""
    marks = set()
    for cells in columns:
        if cells.dtype == pl.String:
            readings = both_readings(cells.unique().drop_nulls())
            mark = _better_mark(readings)
            if mark and readings[mark].is_not_null().sum() > 0.9 * readings.height:
                marks.add(mark)
    return marks


def _read_plain(cells: pl.Series, mark: str, settled: bool) -> pl.Series | None:
    """Reads bare digits quickly, if their decimal mark cannot be taken for a thousands mark."""
    decimal, thousands = _MARKS[mark]
    if not cells.head(100).str.contains(rf"^[-+\deE{decimal}]*$").all():
        return None
    if mark == "comma" and cells.str.contains(thousands).any():
        return None
    text = cells.str.replace(",", ".", literal=True) if mark == "comma" else cells
    values = text.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count():
        return None
    settled = (
        settled
        or text.head(1000).str.contains(r"\.(\d{1,2}|\d{4,})$|^-?0\.").any()
        or not text.str.contains(".", literal=True).any()
    )
    return _in_range(values) if settled else None


def _in_range(values: pl.Series) -> pl.Series:
    usable = values.abs() < LARGEST_NUMBER
    return values if usable.all() else pl.select(pl.when(usable).then(values)).to_series()


def _better_mark(readings: pl.DataFrame) -> str | None:
    """Returns the decimal mark under which more cells are numbers, or None if both fit alike."""
    point, comma = (readings[mark].null_count() for mark in _MARKS)
    if point != comma:
        return "point" if point < comma else "comma"
    # If equally many cells need each mark, either will do: the others are reported as bad.
    return "point" if (readings["point"].is_null() != readings["comma"].is_null()).any() else None


def both_readings(cells: pl.Series) -> pl.DataFrame:
    """Returns the value of each cell with a decimal `point` and with a decimal `comma`."""
    text = cells.str.normalize("NFKC").str.replace_many(_TYPOGRAPHY).str.strip_chars()
    parts = text.str.extract_groups(_PARTS).struct.unnest()
    bracket = pl.col("open").is_not_null() | pl.col("late_sign").eq_missing("(")
    minuses = pl.sum_horizontal(
        bracket, *(pl.col(name).eq_missing("-") for name in ("sign", "late_sign", "trailing_sign"))
    )
    sound = (bracket == pl.col("close").is_not_null()) & (minuses < 2) & _has_usual_unit(parts)
    # The hyphen of 13-Week is no minus.
    sound &= pl.col("trailing_sign").is_null() | ~pl.col("after").str.contains(
        r"^\p{L}\p{Ll}{2}"
    ).fill_null(False)
    sign = pl.when(sound).then(1 - 2 * minuses.cast(pl.Float64))
    readings = parts.select((sign * _magnitude(mark)).alias(mark) for mark in _MARKS)
    return pl.DataFrame([_in_range(column).alias(column.name) for column in readings])


def _magnitude(mark: str) -> pl.Expr:
    decimal, thousands = _MARKS[mark]
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    digits = pl.col("digits")
    plain = digits.str.replace_all(rf"[{thousands}' ]", "").str.replace(",", ".")
    return (
        pl.when(digits.str.contains(r"^\d+\.\d+[eE]"))
        .then(digits)
        .when(digits.str.contains(rf"^(?:\d*|{grouped})(?:{decimal}\d+)?(?:[eE][-+]?\d+)?$"))
        .then(plain)
        .cast(pl.Float64, strict=False)
    )


def _has_usual_unit(parts: pl.DataFrame) -> pl.Series:
    """Says which cells have the column's usual unit.

    A single currency may be on some cells and not on others. Any other unit must be on every
    cell, because 5k is not 5.
    """
    unit = pl.concat_str("before", "after", ignore_nulls=True).replace(_SAME_CURRENCY)
    units = parts.select(pl.when(pl.col("digits").is_not_null()).then(unit)).to_series()
    is_currency = units.str.contains(rf"^{_CURRENCY}(?:/.*)?$")
    currency = units.filter(is_currency).mode().sort().first()
    usual = units.set(is_currency.fill_null(False), "").drop_nulls().mode().sort().first()
    if usual:
        return (units == usual) | (parts["digits"] == "0")
    return (units == "") | units.eq_missing(currency or "")


def currencies_in(cells: pl.Series) -> pl.Series:
    """Returns the currency that each cell names by its sign or its code, or null for none."""
    pattern = rf"(?:^|[^A-Za-z])({_CURRENCY_CODES}|[A-Z]{{0,2}}\p{{Sc}})(?:$|[^A-Za-z])"
    return cells.str.extract(pattern).replace(_SAME_CURRENCY)
