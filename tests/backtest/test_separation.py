"""Backtests have one home. pyproject.toml holds the imports to that, and this holds the rest."""

import re
from pathlib import Path

import pabbench

PACKAGE = Path(pabbench.__file__).parent
WORDS = re.compile(r"backtest|money|is_selling|by_auction|foresight", re.IGNORECASE)


def test_the_generic_packages_do_not_speak_of_backtests():
    speaking = {
        file.relative_to(PACKAGE).as_posix()
        for package in ("_store", "_ranking", "_report", "_runner")
        for file in (PACKAGE / package).rglob("*.*")
        if file.suffix != ".pyc" and WORDS.search(file.read_text("utf-8"))
    }
    # The stored record has a field for a backtest's money, and two released properties.
    assert speaking == {"_store/record.py"}
