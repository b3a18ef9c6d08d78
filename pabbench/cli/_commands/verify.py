"""`pabbench verify` plays a sample of a run's jobs again, and says whether its numbers hold."""

import argparse

from pabbench.cli._commands.options import add_folder, add_plugin


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder(parser)
    add_plugin(parser)
    parser.add_argument(
        "--sample", type=int, metavar="N", help="how many jobs to replay (default: 100)"
    )
    parser.add_argument(
        "--timeout", type=float, metavar="SECONDS", help="the longest that one job may take"
    )
    parser.add_argument(
        "--strict", action="store_true", help="exit with 1 also if something could not be checked"
    )
    parser.add_argument(
        "--fresh",
        action="store_true",
        help="also play seeds drawn now, and exit with 1 if a learner does clearly worse on them",
    )


def execute(options: argparse.Namespace) -> int:
    from pabbench._sharing.verify import DEFAULT_SAMPLE, verify

    sample = DEFAULT_SAMPLE if options.sample is None else options.sample
    found = verify(
        options.folder,
        plugins=options.plugin,
        sample=sample,
        run=options.run,
        timeout=options.timeout,
        strict=options.strict,
        fresh=options.fresh,
    )
    print(found)
    return int(not found)
