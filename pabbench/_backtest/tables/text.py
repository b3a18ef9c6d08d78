"""Writes a backtest's tables and advice for a terminal, a document or a notebook."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rich.cells import set_cell_size

from pabbench._backtest.history.notes import bids_on_leftover, words_for
from pabbench._backtest.history.summary import CAVEAT
from pabbench._backtest.position import Position
from pabbench._backtest.tables.columns import MARGIN_NOTE, mix_note
from pabbench._backtest.tables.contents import TITLE, BacktestTables
from pabbench._backtest.tables.next_closing import NextClosingTable
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import View, sections
from pabbench._ranking.tables.documents import as_latex, as_markdown, latex_text, markdown_text
from pabbench._ranking.tables.formatting import format_rows
from pabbench._ranking.tables.notebook import as_html, paragraph
from pabbench._ranking.tables.terminal import as_terminal, table, wrapped
from pabbench._text import printable

NOTEBOOK = "_notebook"  # the style that Jupyter asks for
_LONGEST_NAME = 28
_MOST_LOTS = 24
_MOST_PRODUCTS = 12  # in a terminal, with a table each


def present(found: Mapping[str, Any], position: Position, per: bool, style: str) -> str:
    """Writes out `found`, which has the form of `Backtest.to_dict`, in the given `style`."""
    if style not in _WRITERS:
        products = found["products"] if per else []
        by_product = [row for product in products for row in product["leaderboard"]]
        return format_rows(found["leaderboard"] + by_product, style)
    write_table, write_text = _WRITERS[style]
    write_bids = _with_unfolded_bids if style == "table" else write_table
    words = words_for(position, found.get("relative_to"))
    tables = BacktestTables(found, words, per)
    ranking, lead, calibration = tables.ranking(), tables.lead(), tables.calibration()

    blocks = [write_table(*ranking)]
    if lead.rows:
        blocks.append(write_table(*lead))
    if style == "table" and (count := len(found["products"])) > _MOST_PRODUCTS:
        elsewhere = "The report and --format markdown have a table for each of"
        blocks.append(write_text([f"{elsewhere} the {count} products."]))
    else:
        blocks.append(write_bids(*tables.products()))
    if calibration.rows:
        blocks.append(write_table(*calibration))
    if tables.leader:
        blocks.append(write_text([found["verdict"]]))
    if lots := found.get("next_bids"):
        blocks += _next_closing(NextClosingTable(lots, words, bids_on_leftover(position)), style)

    notes = [CAVEAT]
    if any(row.get("utility_high") is not None for row in ranking.rows):
        notes.append(MARGIN_NOTE)
    if position.budget is not None:
        notes.append(mix_note(words))
    return "\n\n".join([*blocks, write_text(notes)])


def _next_closing(closing: NextClosingTable, style: str) -> list[str]:
    write_table, write_text = _WRITERS[style]
    table = write_table(*closing.table(_MOST_LOTS))
    return [table, write_text(notes)] if (notes := closing.notes(_MOST_LOTS)) else [table]


def _with_unfolded_bids(rows: Sequence[Row], view: View) -> str:
    """Ends each line with its whole bid, however long, since folded prices could be misread."""
    blocks = []
    for title, section in sections(rows, TITLE).items():
        *figures, bid = view.columns(section)
        lines = table(figures, [row | {"learner": _shortened(row["learner"])} for row in section])
        prices = [bid.heading, "-" * len(bid.heading), *map(bid.write, section)]
        pairs = zip(lines, prices, strict=True)
        body = (f"{set_cell_size(line, len(lines[1]))}  {text}".rstrip() for line, text in pairs)
        blocks.append("\n".join([*wrapped(printable(title)), *body]))
    return "\n\n".join(blocks)


def _shortened(name: str) -> str:
    return set_cell_size(printable(name), _LONGEST_NAME).rstrip()


def _as_lines(texts: list[str]) -> str:
    return "\n".join(line for text in texts for line in wrapped(printable(text)))


# For each style: how to write a table, and how to write sentences.
_WRITERS: dict[str, tuple[Callable[[Sequence[Row], View], str], Callable[[list[str]], str]]] = {
    "table": (as_terminal, _as_lines),
    "markdown": (as_markdown, lambda texts: "\n\n".join(map(markdown_text, texts))),
    "latex": (as_latex, lambda texts: "\n\n".join(map(latex_text, texts))),
    NOTEBOOK: (as_html, lambda texts: "".join(map(paragraph, texts))),
}
