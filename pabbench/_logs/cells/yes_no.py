"""Reads cells that say whether a bid was accepted, in several languages."""

import re

import polars as pl

YES = {
    *["yes", "y", "true", "t", "1", "x", "✓", "✔", "accepted", "accept", "won", "win", "awarded"],
    *["cleared", "successful", "selected", "allocated", "executed", "filled", "matched"],
    *["ja", "j", "wahr", "angenommen", "oui", "vrai", "si", "sí", "sì", "sim", "verdadero", "vero"],
}
NO = {
    *["no", "n", "false", "f", "0", "✗", "rejected", "reject", "lost", "lose", "declined"],
    *["unsuccessful", "unfilled", "unmatched", "refused", "denied"],
    *["nein", "falsch", "abgelehnt", "non", "faux", "falso", "não", "nao", "nee", "nej", "nei"],
}
NO |= {f"not {word}" for word in YES if len(word) > 3}
_IN_PART = (
    r"part(?:ly|ial|ially)?|in part|pro ?rat(?:a|ed)|teil(?:weise)?|partiel(?:le|lement)?"
    r"|parcial(?:mente)?|parzial(?:e|mente)|gedeeltelijk|delvis"
)
_ACCEPTED = "|".join(word for word in YES if len(word) > 2) + (
    r"|acceptance|award|allot(?:ted|ment)|allocation|fill|execution|success|akzeptiert|bezuschlagt"
    r"|zugeschlagen|zuschlag|annahme|acceptée?|retenue?|ace[pi]tad[ao]|aceit[aeo]|casad[ao]"
    r"|adjudicad[ao]|accettat[ao]|geaccepteerd"
)
_PARTLY = re.compile(
    rf"(?:{_IN_PART}) ?(?:{_ACCEPTED})|(?:{_ACCEPTED}) ?(?:{_IN_PART})|partial|pro ?rat(?:a|ed)"
)
_FULLY = re.compile(
    rf"(?:full|fully|wholly) ?(?:{_ACCEPTED})|(?:{_ACCEPTED}) ?(?:in full|full|fully)|full"
)


def read_yes_no(cells: pl.Series) -> pl.Series:
    """Reads cells as booleans, with null for each cell that says neither yes nor no.

    In a column that holds only blanks and one kind of cross or tick, a blank means no.
    """
    text = cells.cast(pl.String).fill_null("")
    words = {cell: " ".join(cell.casefold().split()).removesuffix(".0") for cell in text.unique()}
    no = NO | {""} if set(words.values()) in ({"", mark} for mark in "x✓✔") else NO
    answers = {cell: word in YES for cell, word in words.items() if word in YES or word in no}
    answers |= {cell: True for cell in words if is_partly(cell) or _FULLY.fullmatch(_bare(cell))}
    return text.replace_strict(answers, default=None, return_dtype=pl.Boolean)


def is_partly(cell: str) -> bool:
    """Says whether a cell means "partly accepted", in any of its spellings."""
    return _PARTLY.fullmatch(_bare(cell)) is not None


def _bare(cell: str) -> str:
    return " ".join(re.sub(r"[\W_]", " ", cell.casefold()).split())
