"""`pabbench export` writes the data frames of stored results as files."""

import argparse

from pabbench.cli._commands.options import add_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder(parser)
    parser.add_argument("--format", choices=("csv", "parquet"), default="csv", help="default: csv")
    parser.add_argument("--out", metavar="DIR", help="where the files go (default: DIR itself)")


def execute(options: argparse.Namespace) -> int:
    from pabbench.results import load

    for path in load(options.folder, options.run).export(options.out, options.format):
        print(path)
    return 0
