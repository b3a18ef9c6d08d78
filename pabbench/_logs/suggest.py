"""Help for a first attempt: what a file's columns are, and a command that fits them."""

import shlex
from collections.abc import Mapping, Sequence

import polars as pl

from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import Table, filled
from pabbench.errors import InputError

_SAMPLE_ROWS = 5000


class MissingOptionsError(InputError):
    def __init__(self, message: str, missing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.missing = list(missing)


def missing_columns(table: Table, options: LogOptions) -> list[str]:
    """The options without which `table` cannot be read. A bare list of prices needs none."""
    missing = []
    if len(table.columns) > 1:
        missing += ["--auction"] * (not options.auction_columns and not options.each_row)
        missing += ["--price"] * (not options.price)
    if options.supply is None and options.accepted is None and options.quantity:
        missing.append("--supply or --accepted")
    return missing


def missing_options_error(
    table: Table,
    options: LogOptions,
    missing: Sequence[str],
    files: Sequence[str] = (),
    position: Mapping[str, object] | None = None,
    more_tables: Sequence[Table] = (),
) -> MissingOptionsError:
    """List the columns and, given the `files` and the bidder's `position`, suggest a command."""
    # A prime stride, so that it does not fall in step with a day's products.
    sample = table.cells.gather_every(1 if table.cells.height < _SAMPLE_ROWS else 37)
    sample = sample.head(_SAMPLE_ROWS).select(pl.nth(range(len(table.columns))))
    width = max(map(len, table.columns))
    lines = [f"missing {', '.join(missing)}", "", f"The columns of {table.name}:"]
    for cells in sample:
        examples = filled(cells.cast(pl.String).unique(maintain_order=True).head(3).to_list())
        lines.append(f"  {cells.name:<{width}}  {' | '.join(examples):.70}")
    if position is not None:
        from pabbench._logs.guess import guess_options

        guess = guess_options([table, *more_tables], options, position)
        lines += ["", *guess.notes]
        if guess.options:
            lines.append("This command fits the data; check the side and put in your own figures:")
            lines.append(f"  {_command(files or ['FILE'], guess.options)}")
    return MissingOptionsError("\n".join(lines), missing)


def _command(files: Sequence[str], options: Mapping[str, object]) -> str:
    words = ["pabbench", "backtest", *files]
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif isinstance(value, list | tuple) and name in ("where", "bidder", "negative"):
            words += [word for rule in value for word in (flag, rule)]
        elif isinstance(value, list | tuple):
            words += [flag, ",".join(map(str, value))]
        elif value is not None:
            words += [flag, str(value)]
    return shlex.join(words)
