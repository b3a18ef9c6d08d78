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
    # LaTeX's default fonts would join these with a neighbour, or print another sign.
    "`": r"\`{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "−": "$-$",
    "ρ": r"$\rho$",
    "α": r"$\alpha$",
    "λ": r"$\lambda$",
}
# pdfLaTeX prints these without a package, and stops at most other characters.
_PRINTABLE = re.compile(
    r"[ -~¡-ª¬-º¼-ÏÑ-Ýß-ïñ-ýÿ"
    r"\u2013\u2014\u2018\u2019“”…€ČčĆćĚěŁłŃńŇňŐőŒœŘřŚśŞşŠšŰűŽžŹźŻż]"
)
_ROWS_ON_A_PAGE = 40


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
    """Writes a tabular for each section, or for each page of a long one. It needs no package."""
    tables = []
    for name, section in sections(rows, view.section).items():
        present, notes = split_absent(section)
        columns = filled_columns(view, present) or view.columns(present)
        alignment = "".join("r" if column.numeric else "l" for column in columns)
        span = rf"\multicolumn{{{len(columns)}}}"
        head = [
            rf"\begin{{tabular}}{{{alignment}}}",
            rf"{span}{{l}}{{\textbf{{{latex_text(printable(name))}}}}} \\",
            r"\hline",
            " & ".join(latex_text(column.heading) for column in columns) + r" \\",
            r"\hline",
        ]
        body = [" & ".join(_latex_cell(c, row) for c in columns) + r" \\" for row in present]
        foot = [rf"{span}{{p{{0.9\linewidth}}}}{{\footnotesize {latex_text(n)}}} \\" for n in notes]
        for start in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
            end = start + _ROWS_ON_A_PAGE
            lines = [*head, *body[start:end], r"\hline", *(foot if end >= len(body) else [])]
            tables.append("\n".join([*lines, r"\end{tabular}"]))
    return "\n\n".join(tables)


def _latex_cell(column: Column, row: Row) -> str:
    return (latex_number if column.numeric else latex_text)(column.write(row))


def latex_number(text: str) -> str:
    return latex_text(text).replace("-", "$-$")


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_latex_character, text)))


def latex_length(text: str) -> int:
    """Counts the characters that pdfLaTeX prints for a text."""
    return sum(1 if _is_printable(character) else len("[U+0000]") for character in text)


def _is_printable(character: str) -> bool:
    return character in _LATEX or character == "\n" or bool(_PRINTABLE.match(character))


def _latex_character(character: str) -> str:
    if _is_printable(character):
        return _LATEX.get(character, character)
    # Only XeLaTeX and LuaLaTeX have \Umathchar, and they take any character.
    return rf"\ifdefined\Umathchar {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"
