"""A program written against a release keeps working: its names and their arguments stay."""

import importlib
import inspect
from functools import reduce
from pathlib import Path

import pytest

LINES = {
    f"{file.stem.removeprefix('names-')}-{line.split()[0]}": line
    for file in sorted(Path(__file__).parent.glob("names-*.txt"))
    for line in file.read_text().splitlines()[1:]
}


def accepts(function, arguments):
    positional, _, keywords = (part.strip(",") for part in arguments.partition("*"))
    parameters = dict(inspect.signature(function).parameters)
    parameters.pop("self", None)
    given = [name for name in f"{positional},{keywords}".split(",") if name]
    added = [found for name, found in parameters.items() if name not in given]
    return (
        ",".join(parameters).startswith(positional)
        and set(given) <= set(parameters)
        and all(
            p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in added
        )
    )


@pytest.mark.parametrize("line", LINES.values(), ids=LINES)
def test_a_released_module_keeps_its_names(line):
    module, *names = line.split()
    imported = importlib.import_module(module)
    for name in names:
        path, is_function, arguments = name.removesuffix(")").partition("(")
        found = reduce(getattr, path.split("."), imported)
        assert not is_function or accepts(found, arguments), name
