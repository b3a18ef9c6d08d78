"""Finds the options without which a table cannot be read, and lists its columns to choose from."""

from collections.abc import Sequence

import polars as pl

from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import Table, filled
from pabbench.errors import InputError

_SAMPLE_ROWS = 5000


class MissingOptionsError(InputError):
    """The log needs more options. The attribute `missing` lists them, such as "--price"."""

    def __init__(self, message: str, missing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.missing = list(missing)


class UnknownColumnError(InputError):
    """Neither the log nor the joined file has the column `name`."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def missing_columns(table: Table, options: LogOptions) -> list[str]:
    """Lists the options that `table` still needs. A bare list of prices needs none."""
    missing = []
    if len(table.columns) > 1:
        missing += ["--auction"] * (not options.auction_columns and not options.each_row)
        missing += ["--price"] * (not options.price)
    if options.supply is None and options.accepted is None and options.quantity:
        missing.append("--supply or --accepted")
    return missing


def error_listing_columns(
    table: Table, missing: Sequence[str], advice: Sequence[str] = ()
) -> MissingOptionsError:
    """Returns an error that shows each column with a few of its cells, and then the `advice`."""
    # The stride is a prime, so that it does not fall in step with a day's products.
    sample = table.cells.gather_every(1 if table.cells.height < _SAMPLE_ROWS else 37)
    sample = sample.head(_SAMPLE_ROWS).select(pl.nth(range(len(table.columns))))
    width = max(map(len, table.columns))
    lines = [f"missing {', '.join(missing)}", "", f"The columns of {table.name}:"]
    for cells in sample:
        examples = filled(cells.cast(pl.String).unique(maintain_order=True).head(3).to_list())
        lines.append(f"  {cells.name:<{width}}  {' | '.join(examples):.70}")
    return MissingOptionsError("\n".join([*lines, *advice]), missing)
