"""Judges whether labels that are not dates really put the auctions in time order."""

import re

import polars as pl

from pabbench._logs.cells.labels import BY_MONTH, NATURAL, YEAR_FIRST
from pabbench._logs.cells.time_words import YEAR, unit_of

_PARTS = r"\d+|\p{L}+"
_MOST_PARTS = 50  # one very long label must not widen the table of parts for all the others


def why_guessed(column: str, manner: str, auctions: pl.DataFrame) -> str | None:
    """Says why the order that `column` gives is only a guess, or returns None if it seems sound.

    The column holds no dates, and `manner` says how it was read instead. The `auctions` come in
    the order of the replay. Each has its `product`, its `label` in that column, and the `place`
    of its first row in the file.
    """
    series = auctions.unique(["product", "label"], keep="first", maintain_order=True)
    for (_,), product in series.group_by("product", maintain_order=True):
        labels, steps = product["label"], product["place"].cast(pl.Int64).diff().drop_nulls()
        follows_file = bool((steps > 0).all() or (steps < 0).all())
        if manner in (NATURAL, YEAR_FIRST):
            reason = _doubt_of_text(labels, manner, follows_file)
        else:
            is_periodic = manner == BY_MONTH or unit_of(column) not in (None, YEAR)
            # Weeks 51, 52, 1, 2 wrap around: once sorted, they jump back in the file just once.
            turns = (steps > 0).sum() if steps.sum() > 0 else (steps < 0).sum()
            wraps = turns == 1 and len(steps) > 1
            reason = (
                "they name no year, and the file has another order"
                if is_periodic and wraps
                else None
            )
        if reason:
            return f"{', '.join(map(repr, labels.head(3)))} and so on: {reason}"
    return None


def _doubt_of_text(labels: pl.Series, manner: str, follows_file: bool) -> str | None:
    """Says why the natural order of these labels may not be their order in time, if it may not."""
    parts = labels.str.to_lowercase().str.extract_all(_PARTS)
    longest = min(int(parts.list.len().to_numpy().max()), _MOST_PARTS)
    table = [parts.list.get(n, null_on_oob=True) for n in range(longest)]
    varying = [part for part in table if part.n_unique() > 1]
    numbers = [part.cast(pl.Float64, strict=False) for part in varying]
    if not labels.str.contains(r"\d").any() and len(labels) > 1:
        return "they hold no date or number, so that is only the alphabet's order"
    if len(numbers) > 1 and any(part.has_nulls() for part in numbers):
        return "they differ in their words, which say nothing of time"
    if len(numbers) == 1 and numbers[0].has_nulls():
        return "they differ only in their words, which say nothing of time"
    if len(numbers) < 2:
        is_periodic = unit_of(labels[0]) not in (None, YEAR) or re.fullmatch(
            r"[WQM]\d\d?", labels[0]
        )
        return (
            "they name no year, and the file has another order"
            if is_periodic and not follows_file
            else None
        )
    leads_with_year = manner == YEAR_FIRST or varying[0].str.contains(r"^(19|20)\d\d$").all()
    if leads_with_year and len(numbers) == 2:
        return None
    may_end_in_year = (
        varying[-1].str.contains(r"^[1-9]\d$").all()
        and numbers[-1].n_unique() < numbers[0].n_unique()
        and (numbers[-1].unique().sort().diff() == 1).all()
    )
    if may_end_in_year and not leads_with_year:
        return "their last number may be the year"
    return None if follows_file else "they hold several numbers, and the file has another order"
