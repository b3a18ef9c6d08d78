"""The examples in docstrings run, and each public name and each learner has one."""

import doctest
import importlib
import inspect
import re
from collections import Counter
from pathlib import Path

import pytest

import pabbench
from pabbench import dag, testing

CHECKOUT = Path(__file__).parents[2]
FILES = sorted([*CHECKOUT.glob("pabbench/**/*.py"), *CHECKOUT.glob("plugins/pab*/**/*.py")])
LEARNERS = pabbench.Registry(entry_points=["pabbench_learners"]).plugins["learner"]


def module_name(file):
    parts = file.relative_to(CHECKOUT).with_suffix("").parts
    return ".".join(part for part in parts if part not in ("plugins", "__init__"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [module_name(f) for f in FILES if ">>> " in f.read_text("utf-8")])
def test_the_examples_hold(name):
    found = doctest.testmod(importlib.import_module(name))
    assert (found.failed, found.attempted > 0) == (0, True)


def test_each_public_class_and_function_has_an_example():
    public = [getattr(pabbench, name) for name in pabbench.__all__]
    public += [testing.bids_against, testing.check_plugin]
    own = [each for each in public if inspect.isclass(each) or inspect.isfunction(each)]
    assert [each.__name__ for each in own if ">>> " not in each.__doc__] == []
    examples = dag.__doc__ + dag.exploring_share.__doc__
    assert [name for name in dag.__all__ if f"{name}(" not in examples] == []


@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_has_an_example(name):
    learner = LEARNERS[name].plugin
    assert f"bids_against({learner.__name__}," in learner.__doc__


def test_no_new_class_takes_the_name_of_another():
    pattern = re.compile(r"^class ([A-Z]\w*)", re.MULTILINE)
    names = Counter(name for file in FILES for name in pattern.findall(file.read_text("utf-8")))
    assert {name: count for name, count in names.items() if count > 1} == {"Verdict": 2}
