"""An underscore means private, and the API reference lists everything that has none."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

import pabbench

CHECKOUT = Path(__file__).parent.parent
FILES = sorted([*CHECKOUT.glob("pabbench/**/*.py"), *CHECKOUT.glob("plugins/pab*/**/*.py")])
API_PAGE = (CHECKOUT / "docs/api.md").read_text("utf-8")
ENTRY = re.compile(r"^\.\. (?:autoclass|autofunction|autoexception|py:data):: (\S+)", re.MULTILINE)
HOOKS = {"pabbench_learners", "pabbench_adversaries", "pabbench_valuations"}  # for pluggy alone


def module_name(file):
    parts = file.relative_to(CHECKOUT).with_suffix("").parts
    return ".".join(parts[parts[0] == "plugins" :]).removesuffix(".__init__")


TREES = {module_name(file): ast.parse(file.read_text("utf-8")) for file in FILES}


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def imports_of(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def may_import(importer, imported):
    """A private name is for the package or the module that holds it, and for nobody else."""
    parts = imported.split(".")
    holders = [".".join(parts[:place]) for place, part in enumerate(parts) if is_private(part)]
    return all(f"{importer}.".startswith(f"{holder}.") for holder in holders)


def test_the_rule_on_imports_can_fail():
    assert may_import("pabbench.cli._commands.run", "pabbench._suite.plan.Plan")
    assert not may_import("pabbench.gym", "pabbench.cli._commands.run")
    assert not may_import("pabbench._suite.parse", "pabbench._suite.plan._makers")
    assert not may_import("pabbench_learners.auto", "pabbench._core")


def test_nothing_imports_what_is_private_to_another_package():
    breaches = [
        f"{module} imports {imported}"
        for module, tree in TREES.items()
        for imported in imports_of(tree)
        # The code that serves released names must reach wherever those have gone.
        if not (may_import(module, imported) or module.startswith("pabbench._compat."))
    ]
    assert breaches == []


def test_a_private_package_has_plain_modules():
    assert [name for name in TREES if sum(map(is_private, name.split("."))) > 1] == []


def test_every_module_says_what_its_job_is():
    assert [name for name, tree in TREES.items() if not ast.get_docstring(tree)] == []


def names_defined_in(tree):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stores = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store))
            yield from (name.id for name in stores if isinstance(name, ast.Name))


def public_paths():
    """Each name that has no underscore in its path, under its shortest path."""
    paths = {f"pabbench.{name}" for name in pabbench.__all__ if name != "dag"}
    paths |= {f"pabbench.dag.{name}" for name in pabbench.dag.__all__}
    for module, tree in TREES.items():
        if not any(part.startswith("_") for part in module.split(".")):
            for name in set(names_defined_in(tree)) - HOOKS:
                is_at_the_top = module.startswith("pabbench.") and name in pabbench.__all__
                if not (name.startswith("_") or is_at_the_top):
                    paths.add(f"{module}.{name}")
    return sorted(paths)


def test_the_api_reference_lists_exactly_what_is_public():
    assert sorted(ENTRY.findall(API_PAGE)) == public_paths()


def described_in(docstring):
    sections = re.findall(
        r"^(?:Parameters|Attributes)\n-+\n(.*?)(?=^\w+\n---|\Z)", docstring or "", re.M | re.S
    )
    entries = re.findall(r"^\S.*", "".join(sections), re.MULTILINE)
    return {name.strip("\\* ") for entry in entries for name in entry.partition(" :")[0].split(",")}


def named_arguments(function):
    parameters = inspect.signature(function).parameters.values()
    named = (
        each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    )
    return {each.name for each in named} - {"self"}


def undescribed(found):
    """The arguments of a function, or of a class and its own methods, that no section explains."""
    if inspect.isclass(found):
        is_python = inspect.isfunction(found.__init__)
        arguments = named_arguments(found.__init__) if is_python else set()
        missing = arguments - {"setting", "rng", "shared_rng"} - described_in(inspect.getdoc(found))
        methods = [
            getattr(found, name)
            for name in dir(found)
            # A method that overrides a public base class's is described there.
            if name[0] != "_"
            and not (
                issubclass(found, pabbench.plugin.Plugin) and found.__module__ != "pabbench.plugin"
            )
        ]
        own = [
            each
            for each in methods
            if inspect.isroutine(each) and "pabbench" in str(getattr(each, "__module__", ""))
        ]
        return missing.union(*(undescribed(method) for method in own))
    if inspect.isfunction(found) or inspect.ismethod(found):
        arguments = named_arguments(found)
        return {
            f"{found.__name__}({name})" for name in arguments - described_in(inspect.getdoc(found))
        }
    return set()


@pytest.mark.parametrize("path", public_paths())
def test_a_parameters_section_explains_every_argument(path):
    module, _, name = path.rpartition(".")
    assert undescribed(getattr(importlib.import_module(module), name)) == set()
