"""A backtest as tables: the learners beside the best fixed bid, and what to bid next."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rich.cells import set_cell_size

from pabbench._backtest.history.notes import words_for
from pabbench._backtest.history.summary import CAVEAT
from pabbench._backtest.position import Position
from pabbench._backtest.stored.replays import Words
from pabbench._backtest.tables.columns import (
    BEST,
    FORESIGHT,
    MARGIN_NOTE,
    OWN,
    calibration_columns,
    chance_text,
    figure_columns,
    lead_columns,
    price_text,
    ranking_columns,
)
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View, sections, split_absent
from pabbench._ranking.tables.documents import as_latex, as_markdown, latex_text, markdown_text
from pabbench._ranking.tables.formatting import format_rows
from pabbench._ranking.tables.notebook import as_html, paragraph
from pabbench._ranking.tables.terminal import as_terminal, table, wrapped
from pabbench._text import counted, printable

NOTEBOOK = "_notebook"  # a style, for Jupyter
_LONGEST_NAME = 28


def present(found: Mapping[str, Any], position: Position, per: bool, style: str) -> str:
    """`found` is the JSON form of the backtest."""
    products, words = found["products"], words_for(position, found.get("relative_to"))
    if style not in _WRITERS:
        by_product = [row for product in products for row in product["leaderboard"]] if per else []
        return format_rows(found["leaderboard"] + by_product, style)
    write_table, write_text = _WRITERS[style]

    ranking = _rows(found, "All products" if per else "Leaderboard")
    if "foresight" in found:
        wholes = {key: ranking[0][key] for key in ("log", "optimum", "foresight")}
        ranking.append({"learner": FORESIGHT, "utility": found["foresight"], **wholes})
    blocks = [write_table(ranking, View("log", partial(ranking_columns, words)))]
    lead = found.get("lead")
    if lead and lead["over"]:
        over = [row | {"log": f"The lead of {lead['learner']}"} for row in lead["over"]]
        blocks.append(write_table(over, View("log", lead_columns)))

    bids = [
        row
        for product in products
        for row in split_absent(_rows(product, _title(product) if per else f"Next {words.bid}s"))[0]
    ]
    figures = partial(figure_columns, words)
    spread = " spread" if words.relative_to else ""
    bid = Column("next_bid", f"next {words.bid}{spread}, lot by lot", _prices, numeric=False)
    if style == "table":
        blocks += [_with_bids(*part, figures, bid) for part in sections(bids, "log").items()]
    else:
        blocks.append(write_table(bids, View("log", lambda rows: [*figures(rows), bid])))

    if lead:
        title = f"How the chances of {lead['learner']} held up"
        held = [row | {"log": title} for row in found["calibration"]]
        blocks += [write_table(held, View("log", calibration_columns))] if held else []
        blocks.append(write_text([found["verdict"]]))
        blocks.append(write_text(_advice(products, lead["learner"], words, per)))
    notes = [CAVEAT]
    if any(row.get("utility_high") is not None for row in ranking):
        notes.append(MARGIN_NOTE)
    if position.budget is not None:
        notes.append("Under a budget the optimum may mix two bids, and so beat the best fixed one.")
    return "\n\n".join([*blocks, write_text(notes)])


def _advice(products: Sequence[Row], leader: str, words: Words, per: bool) -> list[str]:
    lines = [f"Its next {words.bid}, with each lot's chance of winning:"]
    for product in products:
        row = next(row for row in product["leaderboard"] if row["learner"] == leader)
        lots = zip(row["next_bid"] or [], row["next_chances"] or [], strict=True)
        text = " / ".join(f"{price_text(price)} ({chance_text(chance)})" for price, chance in lots)
        base = product["next_reference"]
        if text and words.relative_to:
            text += f", added to {words.relative_to if base is None else price_text(base)}"
        lines.append(f"{product['name']}: " * per + (text or "none"))
    return lines


def _title(product: Mapping[str, Any]) -> str:
    return f"{product['name']} ({counted(product['auctions'], 'auction')})"


def _rows(part: Mapping[str, Any], title: str) -> list[Row]:
    """The learners of the whole log or of one product, then the best fixed bid and the bidder."""
    rows = [*part["leaderboard"], {"learner": BEST, **part["best"], "next_bid": part["best_bid"]}]
    if part["own"]:
        rows.append({"learner": OWN, **part["own"]})
    wholes = {"optimum": part["optimum"], "foresight": part.get("foresight", 0.0)}
    return [row | wholes | {"log": title, "note": None} for row in rows]


def _prices(row: Row) -> str:
    if row.get("next_bid") is None:
        return "none" if "next_bid" in row else ""
    return " / ".join(map(price_text, row["next_bid"]))


def _with_bids(
    title: str, rows: list[Row], figures: Callable[[Sequence[Row]], list[Column]], bid: Column
) -> str:
    """The prices go last on each line, however long it gets: folded, they could be misread."""
    names = (set_cell_size(printable(row["learner"]), _LONGEST_NAME).rstrip() for row in rows)
    lines = table(figures(rows), [row | {"learner": n} for row, n in zip(rows, names, strict=True)])
    prices = [bid.heading, "-" * len(bid.heading), *map(bid.write, rows)]
    pairs = zip(lines, prices, strict=True)
    body = (f"{set_cell_size(line, len(lines[1]))}  {text}".rstrip() for line, text in pairs)
    return "\n".join([*wrapped(printable(title)), *body])


def _as_lines(texts: list[str]) -> str:
    return "\n".join(line for text in texts for line in wrapped(printable(text)))


# For each style: how to write a table, and how to write sentences.
_WRITERS: dict[str, tuple[Callable[[Sequence[Row], View], str], Callable[[list[str]], str]]] = {
    "table": (as_terminal, _as_lines),
    "markdown": (as_markdown, lambda texts: "\n\n".join(map(markdown_text, texts))),
    "latex": (as_latex, lambda texts: "\n\n".join(map(latex_text, texts))),
    NOTEBOOK: (as_html, lambda texts: "".join(map(paragraph, texts))),
}
