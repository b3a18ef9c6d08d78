"""Makes the two charts that set every learner against every other."""

import math

from pabbench._ranking.rows import Row
from pabbench._report.charts import Matrix, rounded
from pabbench._text import amount_writer

_Cells = dict[tuple[str, str], tuple[float, str, str]]  # a shade, its text, and more on request
_UNPROVEN_SHADE = 0.25


def head_to_head(learners: dict[str, int], pairs: list[Row]) -> Matrix:
    """Charts how much more each learner earned than each other learner in a scenario."""
    amount = amount_writer(row["difference"] for row in pairs)
    cells: _Cells = {}
    for row in pairs:
        names = row["learner"], row["other"]
        for sign in 1, -1:
            gain, wins = sign * row["difference"], 0.5 + sign * (row["improvement"] - 0.5)
            detail = f"{amount(gain)} on average; ahead on {wins:.0%} of seeds"
            if row["difference_low"] is not None:
                low, high = sorted(sign * row[f"difference_{end}"] for end in ("low", "high"))
                detail += f"; 95% interval {amount(low)} to {amount(high)}"
            shade = sign * (1 if row["distinct"] else _UNPROVEN_SHADE * bool(gain))
            text = _brief(gain) + "*" * row["distinct"]
            cells[names[::sign][0], names[::sign][1]] = shade, text, detail
    caption = (
        "How much more the row's learner earns than the column's, on the same seeds. A star and "
        "a strong colour mark a difference that holds after correcting for the number of pairs."
    )
    return Matrix("head-to-head", "Head to head", caption, "diverging", *_grids(learners, cells))


def payoff_matrix(learners: dict[str, int], payoffs: list[Row]) -> Matrix:
    """Charts what each learner earned against each opponent in a market."""
    utilities = [row["utility"] for row in payoffs]
    amount, least = amount_writer(utilities), min(utilities)
    span = max(utilities) - least or 1
    cells = {
        (row["learner"], row["opponent"]): (
            (row["utility"] - least) / span,
            _brief(row["utility"]),
            f"utility {amount(row['utility'])}; regret {amount(row['regret'])}",
        )
        for row in payoffs
    }
    caption = "What the row's learner earns with the column's learner in the same auction."
    return Matrix("payoffs", "Payoff matrix", caption, "sequential", *_grids(learners, cells))


def _grids(
    learners: dict[str, int], cells: _Cells
) -> tuple[list[int], list[list[float]], list[list[str]], list[list[str]]]:
    grid = [[cells.get((a, b), (math.nan, "", "")) for b in learners] for a in learners]
    return (
        list(learners.values()),
        [rounded([shade for shade, _, _ in row]) for row in grid],
        [[text for _, text, _ in row] for row in grid],
        [[detail for _, _, detail in row] for row in grid],
    )


def _brief(amount: float) -> str:
    """Writes an amount to three digits, so that it fits a cell."""
    amount = float(f"{amount:.3g}")
    for size, suffix in (1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"):
        if abs(amount) >= size:
            return f"{amount / size:g}{suffix}"
    return f"{round(amount, 3):zg}"
