"""`pabbench merge` joins several runs of one suite into one leaderboard."""

import argparse

from pabbench.cli._commands.options import add_format, add_show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        nargs="+",
        metavar="DIR",
        help="results folders of one suite, with other learners or other seeds; "
        "DIR:N takes run number N instead of the latest",
    )
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for the joined run")
    parser.add_argument("--no-report", action="store_true", help="do not write report.html")
    add_format(parser)
    add_show(parser)


def execute(options: argparse.Namespace) -> int:
    from pabbench._sharing.merge import merge

    results = merge(options.folders, options.out, report=not options.no_report)
    print(results.format(options.format, options.show))
    return int(results.failed)
