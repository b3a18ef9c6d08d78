"""Makes up a log to try a backtest on: daily tenders for reserve power, by day and by night."""

import math
import random
from datetime import date, timedelta
from pathlib import Path

from pabbench.errors import InputError

EXAMPLE_OPTIONS = (
    "--side sell --auction Date,Block --per Block --price Price --quantity Offered "
    "--supply Demand --bidder Bidder=Alder --lot 5 --costs 6,8,11 --tick 0.5 --ceiling 30"
)
_DAYS = 180
_BLOCKS = {"day": (15.0, 60), "night": (10.5, 50)}  # the usual price, and the demand
_RIVALS = ("Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak")
_ALDERS_OFFERS = (8.0, 10.0, 13.0)  # its costs plus 2, whatever the rivals do


def write_example(path: Path) -> None:
    """Writes the log as a European spreadsheet would save it. It is the same every time."""
    uniform = random.Random(0).random  # the one method whose stream Python never changes
    lines = ["Reserve tenders (made-up data)", "", "Date;Block;Bidder;Offered;Price;Demand"]
    for number in range(_DAYS):
        day = date(2025, 1, 1) + timedelta(number)
        for block, (usual, demand) in _BLOCKS.items():
            level = usual * (1 + 0.15 * math.sin(number / 20)) * (0.9 + 0.2 * uniform())
            offers = [("Alder", 5, price) for price in _ALDERS_OFFERS]
            offers += [
                (rival, 5 + int(15 * uniform()), level * (0.75 + 0.5 * uniform()))
                for rival in _RIVALS
            ]
            lines += [
                f"{day:%d.%m.%Y};{block};{who};{size};{f'{price:.2f}'.replace('.', ',')};{demand}"
                for who, size, price in offers
            ]
    try:
        with path.open("x") as file:
            file.write("\n".join(lines) + "\n")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
