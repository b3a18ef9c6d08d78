"""The public modules of the built-in learners define the registered learners, and nothing else."""

import ast
from pathlib import Path

import pabbench_learners

FOLDER = Path(pabbench_learners.__file__).parent


def names_defined_in(file):
    for node in ast.parse(file.read_text("utf-8")).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = (name for name in ast.walk(node) if isinstance(name, ast.Name))
            yield from (name.id for name in names if isinstance(name.ctx, ast.Store))


def test_every_public_name_is_a_registered_learner():
    public = [
        name
        for file in FOLDER.rglob("*.py")
        if "/_" not in f"/{file.relative_to(FOLDER).as_posix()}".removesuffix("/__init__.py")
        for name in names_defined_in(file)
        if not name.startswith("_")
    ]
    registered = [learner.__name__ for learner in pabbench_learners.pabbench_learners().values()]
    assert sorted(public) == sorted([*registered, "pabbench_learners"])
