"""`pabbench backtest` replays past auctions from a log of bids."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from pabbench.cli._commands.options import add_execution, execution_from
from pabbench.cli._commands.options_file import is_options_file, read_options
from pabbench.errors import InputError

# By heading: each option's name, its placeholder or choices (None for a switch), and its help.
_OPTIONS: dict[str, list[tuple[str, str | tuple[str, ...] | None, str]]] = {
    "the log": [
        ("auction", "COL[,COL]", "the columns that tell one auction from another"),
        ("each-row", None, "instead of --auction: each row is an auction, at its clearing price"),
        ("price", "COL[,COL]", "each bid's price; name several if a row has several bids"),
        ("quantity", "COL[,COL]", "the quantity of each bid (default: a row is one unit)"),
        ("supply", "COL_OR_NUMBER", "the quantity auctioned"),
        ("accepted", "COL", "instead of --supply: the quantity awarded, or yes/no"),
        ("where", "COL=GLOB", "keep only these rows; also !=, >=, >, <, <= and 'COL in A,B'"),
        ("negative", "COL=GLOB", "the prices of these rows count as negative"),
        ("scale", "COL_OR_NUMBER", "money for a unit of price and quantity, such as 91/36500"),
        ("relative-to", "COL|previous", "prices and values are spreads over this"),
        ("per", "COL", "run a separate learner for each product in this column"),
        ("order", "COL", "replay in this column's order (default: that of --auction)"),
        ("bidder", "COL=NAME", "your own rows, which are shown beside the learners"),
    ],
    "what is known before an auction": [
        ("closes", "day|each|COL", "which auctions close together (default: day, given dates)"),
        ("time-zone", "NAME", "where a timestamp's day begins, such as Europe/Copenhagen"),
        ("delay", "N", "results are published N closings late (default: 0)"),
        ("features", "COL[,COL]", "columns that are known before the auction, such as forecasts"),
        ("join", "FILE", "add this file's columns, matched on the key columns that both have"),
    ],
    "the bidder": [
        ("side", ("buy", "sell"), "buy: the highest price wins; sell: the lowest"),
        ("quote", ("price", "yield"), "yield: a buyer bids yields, and the lowest wins"),
        ("lot", "Q", "the quantity in one lot (default: 1)"),
        ("values", "A,B,..", "to buy: each lot's worth a unit, highest first; numbers or columns"),
        ("costs", "A,B,..", "to sell: each lot's cost a unit, lowest first; numbers or columns"),
        ("tick", "PRICE", "prices are multiples of this (default: chosen and shown)"),
        ("ceiling", "PRICE", "the highest price to name (default: chosen and shown)"),
        ("floor", "PRICE", "the lowest price that a buyer names (default: chosen and shown)"),
        ("ties", ("win", "lose"), "the result against an equal rival price (default: lose)"),
        ("feedback", ("full", "bandit"), "bandit: see only your own result (default: full)"),
        ("payment", "RULE", "as-bid (the default), last-accepted or first-rejected"),
        ("budget", "MONEY", "the most that a buyer may spend in all"),
        ("budget-left", "MONEY", "what is left for the coming auctions, which paces the next bid"),
        ("auctions-left", "N", "the number of auctions that --budget-left must last"),
        ("alpha", "A", "a buyer maximises value minus A times spend (default: 1)"),
    ],
    "when the file leaves a doubt": [
        ("decimal", ("point", "comma"), "the decimal mark"),
        ("dates", ("day-first", "month-first", "year-first", "none"), "how to read 03/04/05"),
        ("encoding", "NAME", "the encoding of a text file, such as cp1250"),
        ("sheet", "NAME", "the sheet of a workbook; a glob reads several"),
        ("skip-bad-rows", None, "count unreadable rows and go on without them"),
    ],
}
_REPEATABLE = ("where", "bidder", "negative", "join")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... [@OPTIONS] [options]"
    parser.epilog = (
        "Give only a FILE to see its columns and a command to complete. @OPTIONS names a text "
        "file of files and options, written as here; the command line overrides it."
    )
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="CSV, xlsx, Parquet, JSON or XML; zipped or not"
    )
    parser.add_argument("--write-example", metavar="FILE", help="write a made-up log to try")
    for heading, options in _OPTIONS.items():
        group = parser.add_argument_group(heading)
        for name, form, text in options:
            if form is None:
                group.add_argument(f"--{name}", action="store_true", help=text)
                continue
            shape: dict[str, Any] = {"metavar" if isinstance(form, str) else "choices": form}
            action = "append" if name in _REPEATABLE else "store"
            group.add_argument(f"--{name}", action=action, help=text, **shape)
    parser.add_argument(
        "--learners", metavar="A,B", help="the learners to compare (default: a few that suit)"
    )
    parser.add_argument("--seeds", type=int, metavar="N", help="runs of each learner (default: 5)")
    sheets = parser.add_argument_group("sheets of bids (.csv, .xlsx or .json)")
    sheets.add_argument("--next-bids", metavar="FILE", help="write the next closing's bids")
    sheets.add_argument("--all-bids", metavar="FILE", help="write the bids in every past auction")
    add_execution(parser)
    parser.set_defaults(format=None)  # so that --format table can override a file of options


def execute(options: argparse.Namespace) -> int:
    options_files = [Path(word[1:]) for word in options.files if is_options_file(word)]
    options = _with_options_from(options_files, options)
    if options.write_example:
        from pabbench._backtest.example import EXAMPLE_OPTIONS, write_example

        write_example(Path(options.write_example))
        print(f"pabbench backtest {shlex.quote(options.write_example)} {EXAMPLE_OPTIONS}")
        return 0
    if not options.files:
        raise InputError("name a bid log, or make one to try with --write-example FILE")

    from pabbench._backtest.history.history import open_history
    from pabbench._backtest.history.summary import describe_history
    from pabbench._backtest.running import run_history, suite_for
    from pabbench._backtest.sheets.files import check_length
    from pabbench._plugins.registry import open_registry

    _check_sheets(options, options_files)
    execution = execution_from(options)
    names = (name.replace("-", "_") for group in _OPTIONS.values() for name, _, _ in group)
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    history = open_history(options.files, given)
    if options.all_bids is not None:
        lots = history.replayed.height * history.position.lots
        check_length("--all-bids", Path(options.all_bids), lots)
    registry = open_registry(options.plugin)
    suite = suite_for(history, registry, options.learners, options.seeds)
    # The summary is shown before the run, so that a misunderstanding costs no wait.
    for_people = options.format in ("table", "markdown")
    summary = describe_history(history)
    print(summary.format(options.format), file=sys.stdout if for_people else sys.stderr, flush=True)
    result = run_history(history, summary, suite, registry, execution)
    sheets = {options.next_bids: result.write_next_bids, options.all_bids: result.write_all_bids}
    for path, write in sheets.items():
        if path is not None:
            write(path)
            print(f"Sheet: {path}", file=sys.stderr)
    print(result.format(options.format, summary=False))
    return int(result.failed)


def _with_options_from(paths: list[Path], typed: argparse.Namespace) -> argparse.Namespace:
    """Fills in from these files each option that the command line does not give."""
    options = read_options(paths, add_arguments)
    logs = [word for word in typed.files if not is_options_file(word)]
    for name, value in (vars(typed) | {"files": logs}).items():
        if not (value is None or value is False or value == []):
            setattr(options, name, value)
    options.format = options.format or "table"
    return options


def _check_sheets(options: argparse.Namespace, options_files: list[Path]) -> None:
    """Refuses a sheet that could not be written, before the run and not after it."""
    from pabbench._backtest.sheets.files import check_target

    inputs = [*options_files, *map(Path, [*options.files, *(options.join or []), *options.plugin])]
    given = {"--next-bids": options.next_bids, "--all-bids": options.all_bids}
    sheets = {option: Path(path) for option, path in given.items() if path is not None}
    for option, path in sheets.items():
        check_target(option, path, inputs, Path(options.out or "results/backtest"))
    if len({path.resolve() for path in sheets.values()}) < len(sheets):
        raise InputError("--next-bids and --all-bids name the same file")
