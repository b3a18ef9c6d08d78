"""Prepares a table for the page's templates."""

from collections.abc import Sequence
from typing import NamedTuple

from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View, filled_columns, split_absent


class PageTable(NamedTuple):
    columns: list[Column]
    rows: list[Row]
    notes: list[str]
    legend: str


def page_table(view: View, rows: Sequence[Row]) -> PageTable:
    present, notes = split_absent(rows)
    return PageTable(filled_columns(view, present), present, notes, view.legend)
