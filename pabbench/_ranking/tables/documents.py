"""Writes tables for spreadsheets and papers. In each format a user's names stay plain text."""

import csv
import io
import json
import re
from collections.abc import Sequence

from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View, filled_columns, sections, split_absent
from pabbench._text import printable, spreadsheet_safe

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the \\ that ends a row, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
}


def as_csv(rows: Sequence[Row]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str):
            return spreadsheet_safe(value)
        return json.dumps(value) if isinstance(value, list | dict | bool) else value

    fields = list(dict.fromkeys(key for row in rows for key in row))
    lines = []
    for row in {key: key for key in fields}, *rows:
        # The default line ending is what makes the writer quote both \r and \n inside a cell.
        csv.writer(line := io.StringIO()).writerow(cell(row.get(key)) for key in fields)
        lines.append(line.getvalue().removesuffix("\r\n"))
    return "\n".join(lines)


def as_markdown(rows: Sequence[Row], view: View) -> str:
    """Writes one table, in which sections and notes have columns of their own."""

    def remark(row: Row) -> str:
        absent = row.get("status", "ok") != "ok"
        return printable(f"{row['status']}: {row['reason']}" if absent else row.get("note") or "")

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    def whole(section: Sequence[Row]) -> list[Column]:
        name = Column(view.section, view.section, lambda row: printable(row[view.section]), False)
        return [name, *view.columns(section), Column("note", "note", remark, False)]

    keys = {column.key for column in whole(rows) if not rows or any(map(column.write, rows))}
    columns = [column for column in whole(rows) if column.key in keys]
    lines = [
        line([column.heading for column in columns]),
        line(["---:" if column.numeric else "---" for column in columns]),
    ]
    for section in sections(rows, view.section).values():
        columns = [column for column in whole(section) if column.key in keys]
        lines += [line([markdown_text(column.write(row)) for column in columns]) for row in section]
    return "\n".join(lines)


def markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_latex(rows: Sequence[Row], view: View) -> str:
    """Writes a tabular for each section. The result needs no LaTeX package."""
    tables = []
    for name, section in sections(rows, view.section).items():
        present, notes = split_absent(section)
        columns = filled_columns(view, present) or view.columns(present)
        alignment = "".join("r" if column.numeric else "l" for column in columns)
        span = rf"\multicolumn{{{len(columns)}}}"
        lines = [
            rf"\begin{{tabular}}{{{alignment}}}",
            rf"{span}{{l}}{{\textbf{{{latex_text(printable(name))}}}}} \\",
            r"\hline",
            " & ".join(latex_text(column.heading) for column in columns) + r" \\",
            r"\hline",
            *(" & ".join(_latex_cell(c, row) for c in columns) + r" \\" for row in present),
            r"\hline",
            *(rf"{span}{{p{{0.9\linewidth}}}}{{\footnotesize {latex_text(n)}}} \\" for n in notes),
            r"\end{tabular}",
        ]
        tables.append("\n".join(lines))
    return "\n\n".join(tables)


def _latex_cell(column: Column, row: Row) -> str:
    text = latex_text(column.write(row))
    return text.replace("-", "$-$") if column.numeric else text


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
