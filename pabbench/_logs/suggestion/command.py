"""Writes the error that shows a first-time user a log's columns and a command that fits them."""

import shlex
from collections.abc import Mapping, Sequence

from pabbench._logs.missing import MissingOptionsError, error_listing_columns
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import Table
from pabbench._logs.suggestion.layout import guess_options


def missing_options_error(
    table: Table,
    options: LogOptions,
    missing: Sequence[str],
    files: Sequence[str] = (),
    position: Mapping[str, object] | None = None,
    more_tables: Sequence[Table] = (),
) -> MissingOptionsError:
    """Returns an error that names the `missing` options and lists the columns of `table`.

    If `position` holds what the user has said about the bidder, even if that is nothing, the error
    also suggests a command. The command names `files`, and has been tried on all of the tables.
    """
    if position is None:
        return error_listing_columns(table, missing)
    guess = guess_options([table, *more_tables], options, position)
    advice = ["", *guess.notes]
    if guess.options:
        advice.append("This command fits the data; check the side and put in your own figures:")
        advice.append(f"  {_command(files or ['FILE'], guess.options)}")
    return error_listing_columns(table, missing, advice)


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
