"""Writes a run's data frames as files."""

import json
from pathlib import Path

import polars as pl

from pabbench._messages import unknown_name
from pabbench._store.frames import StoredRun
from pabbench._text import spreadsheet_safe
from pabbench.errors import InputError

STYLES = ("csv", "parquet")


def export(run: StoredRun, folder: Path, style: str) -> list[Path]:
    if style not in STYLES:
        raise InputError(unknown_name("format", style, STYLES))
    tables = {"totals": run.totals, "curves": run.curves, "timelines": run.timelines}
    if run.diagnostics.height:
        tables["diagnostics"] = run.diagnostics
    if any(len(scenario.seats) > 1 for scenario in run.scenarios.values()):
        tables |= {"seatings": run.seatings, "markets": run.markets}
    paths = [folder / f"{name}.{style}" for name in tables]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, table in zip(paths, tables.values(), strict=True):
            if style == "csv":
                _as_text(table).write_csv(path)
            else:
                table.write_parquet(path)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error}") from None
    return paths


def _as_text(table: pl.DataFrame) -> pl.DataFrame:
    """Prepares a table for CSV. Lists become JSON, and no name can run as a formula."""
    for name, kind in table.schema.items():
        if kind in (pl.String, pl.List):
            write = spreadsheet_safe if kind == pl.String else json.dumps
            cells = [None if cell is None else write(cell) for cell in table[name].to_list()]
            table = table.with_columns(pl.Series(name, cells, pl.String))
    return table.rename(spreadsheet_safe)
