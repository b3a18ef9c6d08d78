"""Knows the names of the months and of the units of time, in many languages."""

import re
from functools import cache

import polars as pl

_MONTH_NAMES = [
    "january januar janvier janv enero ene gennaio jan",
    "february februar février févr febrero febbraio feb",
    "march märz mär mrz mars marzo mar",
    "april avril avr abril abr aprile apr",
    "may mai mayo maggio",
    "june juni juin junio giugno jun",
    "july juli juillet juil julio luglio jul",
    "august août agosto ago aug",
    "september septembre septiembre settembre sept sep",
    "october oktober okt octobre octubre ottobre oct",
    "november novembre noviembre nov",
    "december dezember dez décembre déc diciembre dic dicembre dec",
]
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
# The names above may be mixed freely. Other names in a column must all be of one of these.
_LANGUAGES = (
    "en de de_AT fr es it pt nl sv da nb fi is et lv lt pl cs sk sl hr sr sr_Latn bs bg mk ru uk "
    "be ro hu el tr sq ca gl eu ga cy mt id ms fil sw af az ka hy kk he ar"
)
YEAR, MONTH, DAY = 0, 2, 4  # these are places in _UNITS
_UNITS = [  # the longest unit of time comes first
    r"year|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar|rok|år",
    r"quarter|qtr|quartal|trimestre",
    r"month|monat|mois|mes|mese|mês|maand",
    r"week|wk|woche|kw|semaine|semana|settimana",
    r"day|tag|jour|d[ií]a|giorno|dag",
]
_WORD = re.compile(r"[^\W\d_]{3,}")
_FILLER = re.compile(r"(?i)\b(?:del?|of|[rг]|р|года?)\b\.?")  # noqa: RUF001 (Cyrillic for "year")
_MOST_WORDS = 60


def in_english(cells: pl.Series) -> pl.Series | None:
    """Translates the names of months into English, if one language explains every word.

    It returns None if no language does, or if several do and disagree, as Polish and Croatian
    disagree about "listopad".
    """
    if not cells.str.contains(r"\p{L}{3}").all() or cells.is_empty():
        return None
    texts = [_FILLER.sub(" ", cell).casefold() for cell in cells]
    words = sorted({word for text in texts for word in _WORD.findall(text)})
    if not 1 < len(words) <= _MOST_WORDS:
        return None
    readings = {tuple(map(MONTHS.get, words))}
    if any(word not in MONTHS for word in words):
        readings = {tuple(map(_months_in(each).get, words)) for each in _LANGUAGES.split()}
    complete = [[month for month in reading if month] for reading in readings if all(reading)]
    if len(complete) != 1:
        return None
    english = {
        w: _MONTH_NAMES[month - 1].split()[0] for w, month in zip(words, complete[0], strict=True)
    }
    translated = (_WORD.sub(lambda word: english[word[0]], text) for text in texts)
    return pl.Series([" ".join(re.sub(r"\.(?!\d)", " ", text).split()) for text in translated])


@cache
def _months_in(language: str) -> dict[str, int]:
    from babel.dates import get_month_names  # babel is slow to load and seldom needed

    months = {}
    for width in "wide", "abbreviated":
        for context in "format", "stand-alone":
            for month, name in get_month_names(width, context, language).items():
                months[name.casefold().split()[-1].strip(".")] = month
    return months


def unit_of(column: str) -> int | None:
    """Returns the place in `_UNITS` of the unit of time that a column is named for, if any."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold())
    fits = (n for word in words for n, unit in enumerate(_UNITS) if re.fullmatch(unit, word))
    return next(fits, None)
