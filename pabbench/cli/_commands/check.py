"""`pabbench check` holds plugins to the contract, and prints a verdict for each rule."""

import argparse
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pabbench._messages import located, unknown_name
from pabbench.cli._commands.options import add_plugin
from pabbench.errors import InputError

if TYPE_CHECKING:
    from pabbench._plugins.registry import Registry


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target", metavar="PLUGIN", help="a plugin's name, a Python file, or an installed package"
    )
    add_plugin(parser)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter, written as in a suite; may be repeated",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="the longest that one round may take (default: 20)",
    )


def execute(options: argparse.Namespace) -> int:
    from pabbench._contract.in_workers import ROUND_SECONDS, Candidate, count_steps, examine
    from pabbench._plugins.parameters import with_learners_named
    from pabbench._plugins.registry import open_registry
    from pabbench._runner.execution import Execution
    from pabbench._runner.progress import progress
    from pabbench._suite.model import Choice

    seconds = Execution(timeout=options.timeout).timeout or ROUND_SECONDS
    parameters = dict(map(_parameter, options.set))
    files = [*options.plugin, options.target] if options.target.endswith(".py") else options.plugin
    registry = open_registry(files)
    passed = True
    for plugin in _chosen(options.target, registry):
        title = " ".join(plugin)
        with located(title):
            named = with_learners_named(registry.find(*plugin), parameters, registry.find)
            origins = registry.origins_of(Choice(*plugin, title, named).plugins)
            with progress(count_steps(registry.find(*plugin)), noun="trials") as advance:
                found = examine(Candidate(origins, plugin, named, seconds), advance)
        print(title)
        for rule, problem in found.verdicts:
            print(f"  FAIL  {rule}\n        {problem}" if problem else f"  ok    {rule}")
            passed = passed and not problem
        for warning in found.warnings:
            print(f"  Warning: {warning}")
    return int(not passed)


def _chosen(target: str, registry: "Registry") -> list[tuple[str, str]]:
    """Return the plugins called `target`, and all that a file or package so called registers."""
    is_file = target.endswith(".py")
    owner = str(Path(target).resolve()) if is_file else target.replace("_", "-").lower()
    names, chosen = set(), []
    for kind, table in registry.plugins.items():
        names |= set(table)
        for name, entry in table.items():
            package = entry.owner.split()[0].replace("_", "-").lower()
            if name == target or owner in (entry.owner, package):
                chosen.append((kind, name))
    if not chosen:
        missing = f"{target} did not load" if is_file else unknown_name("plugin", target, names)
        raise InputError(missing)
    return chosen


def _parameter(text: str) -> tuple[str, Any]:
    """Read NAME=VALUE. A value that is not valid TOML is taken as text."""
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {text!r}")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value
