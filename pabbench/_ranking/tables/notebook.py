"""Writes tables as HTML for Jupyter."""

from collections.abc import Sequence
from html import escape

from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View, filled_columns, sections, split_absent
from pabbench._text import printable


def as_html(rows: Sequence[Row], view: View) -> str:
    blocks = []
    for name, section in sections(rows, view.section).items():
        present, notes = split_absent(section)
        blocks.append(_table(name, filled_columns(view, present), present))
        blocks += map(paragraph, notes)
    return "".join(blocks) + (paragraph(view.legend) if view.legend else "")


def _table(title: str, columns: Sequence[Column], rows: Sequence[Row]) -> str:
    def line(tag: str, texts: list[str]) -> str:
        sides = ("right" if column.numeric else "left" for column in columns)
        cells = (
            f'<{tag} style="text-align:{side}">{escape(text)}</{tag}>'
            for side, text in zip(sides, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    head = line("th", [column.heading for column in columns])
    body = "".join(line("td", [column.write(row) for column in columns]) for row in rows)
    heading = f"<h4>{escape(printable(title))}</h4>"
    return f"{heading}<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def paragraph(text: str) -> str:
    return f"<p><small>{escape(text)}</small></p>"


def shown(*parts: str) -> str:
    """Joins the parts, and keeps MathJax from reading a name's dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
