"""Adds a suite's swept parameters to a data frame as columns."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from pabbench._store.record import ScenarioRecord


def with_swept(
    frame: pl.DataFrame, scenarios: Mapping[str, ScenarioRecord], taken: set[str]
) -> pl.DataFrame:
    """Adds the columns. A name in `taken` gets "scenario." or "learner." in front.

    A run with a uniform price anywhere has the column `payment`, even if that was not swept.
    """
    shows_payment = any(scenario.payment != "as-bid" for scenario in scenarios.values())
    points: dict[tuple[str, str], dict[tuple[str, str], Any]] = {}
    for name, scenario in scenarios.items():
        for label in scenario.learners:
            point = {("scenario", key): value for key, value in scenario.swept.items()}
            if shows_payment:
                point["scenario", "payment"] = scenario.payment
            point |= {
                ("learner", key): value
                for key, value in scenario.swept_learners.get(label, {}).items()
            }
            points[name, label] = point
    parameters = sorted(
        {parameter for point in points.values() for parameter in point},
        key=lambda p: (p[0] == "learner", p[1]),
    )
    if not parameters:
        return frame
    columns = [
        pl.Series("scenario", [name for name, _ in points]),
        pl.Series("learner", [label for _, label in points]),
    ]
    taken = taken | set(frame.columns)
    for owner, key in parameters:
        name = f"{owner}.{key}" if key in taken else key
        taken.add(name)
        columns.append(_column(name, [point.get((owner, key)) for point in points.values()]))
    return frame.join(
        pl.DataFrame(columns), on=["scenario", "learner"], how="left", maintain_order="left"
    )


def _column(name: str, values: list[Any]) -> pl.Series:
    """Makes a column of numbers if it can. The word "none", as for no budget, is then a gap."""
    numbers = [None if value == "none" else value for value in values]
    kinds = {type(value) for value in numbers if value is not None}
    if kinds in ({int}, {bool}):
        return pl.Series(name, numbers, strict=False)
    if kinds and kinds <= {int, float}:
        return pl.Series(name, numbers, pl.Float64, strict=False)
    return pl.Series(name, [None if value is None else str(value) for value in values], pl.String)
