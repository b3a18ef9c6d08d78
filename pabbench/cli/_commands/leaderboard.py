"""`pabbench leaderboard` prints one of the tables of stored results."""

import argparse
import logging

from pabbench.cli._commands.options import add_folder, add_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder(parser)
    add_format(parser)
    parser.add_argument(
        "--show",
        choices=("scenarios", "pairs", "tracks", "payoffs", "revenue"),
        default="scenarios",
        help="the ranking in each scenario (default), its paired comparisons, the ranking across "
        "scenarios, or a market's payoffs or revenue",
    )


def execute(options: argparse.Namespace) -> int:
    from pabbench.results import load

    results = load(options.folder, options.run)
    if len(results.runs) > 1:
        logging.getLogger("pabbench").info(
            f"Run {results.run} of {len(results.runs)}; --run N shows another."
        )
    print(results.format(options.format, options.show))
    return int(results.failed)
