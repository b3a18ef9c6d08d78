"""Reads from a function's compiled code which globals, cells and modules the function uses."""

import contextlib
import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from importlib import util
from types import CodeType, FunctionType, ModuleType


def closure_of(function: FunctionType) -> dict[int, object]:
    """Returns the value in each of the function's cells that has one, by position."""
    values = {}
    for position, cell in enumerate(function.__closure__ or ()):
        with contextlib.suppress(ValueError):
            values[position] = cell.cell_contents
    return values


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


@lru_cache(maxsize=4096)
def globals_read_by(code: CodeType) -> list[list[str]]:
    """Lists each global that the code reads, followed by the attributes that it takes from it."""
    paths: list[list[str]] = []
    for part in _with_inner_code(code):
        path: list[str] = []
        for step in dis.get_instructions(part):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                path = [step.argval]
                paths.append(path)
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                path.append(step.argval)
            elif step.opname != "EXTENDED_ARG":
                path = []
    return paths


def modules_imported_by(function: FunctionType) -> Iterator[tuple[ModuleType, tuple[str, ...]]]:
    """Yields each loaded module that the function's body imports, with the names that it uses."""
    package = function.__globals__.get("__package__")
    for code in _with_inner_code(function.__code__):
        names = []
        if "import_module" in code.co_names:
            names += [constant for constant in code.co_consts if isinstance(constant, str)]
        if dis.opmap["IMPORT_NAME"] in code.co_code[::2]:
            steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
            # The number of leading dots is loaded two steps before the import.
            for dots, step in zip(steps, steps[2:], strict=False):
                if step.opname == "IMPORT_NAME":
                    names.append("." * dots.argval + step.argval)
        for name in names:
            with contextlib.suppress(ImportError, KeyError):
                yield sys.modules[util.resolve_name(name, package)], code.co_names
