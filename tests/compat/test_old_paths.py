"""An old path behaves as the module did, and pabbench itself uses none."""

import ast
import importlib
import pickle
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import pabbench
from pabbench._compat.table import MOVED

CHECKOUT = Path(__file__).parents[2]


def output_of(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_row_leads_straight_to_todays_code():
    for key, target in MOVED.items():
        module, _, name = key.partition(":")
        home, _, new_name = target.partition(":")
        assert home not in MOVED, key
        found = importlib.import_module(module)
        if name:
            assert getattr(found, name) is vars(importlib.import_module(home))[new_name or name]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "printed"),
    [
        ("import pab_markets.hidden; print(pab_markets.hidden.Spikes.__name__)", "Spikes"),
        ("from pab_markets import hidden; print(hidden.Spikes.__name__)", "Spikes"),
        ("import pabbench; print(pabbench.engine.game.CHUNK)", "1024"),
        ("import pabbench_learners as p; print(p.leaders.FlipFlop.__name__)", "FlipFlop"),
        ("import pabbench, pabbench_learners as p; print(p.paper.primal.Rates.__name__)", "Rates"),
        ("from pabbench_learners.leaders import *; print(FlipFlop.__name__)", "FlipFlop"),
        ("from pabbench.auction import *; print(MAX_UNITS, Auction.__name__)", "100000 Auction"),
    ],
)
def test_an_old_path_may_be_a_programs_first_import(program, printed):
    assert output_of("-c", program).strip() == printed


@pytest.mark.slow
def test_an_old_path_runs_as_a_program():
    assert "--keep" in output_of("-m", "pabbench.sharing.publish", "--help")


def test_an_old_entry_point_still_selects_its_plugins():
    registry = pabbench.Registry(entry_points=["pab_markets"])
    assert "seasonal" in registry.plugins["adversary"]
    assert not registry.plugins["learner"]


def test_setting_an_old_name_reaches_the_code_that_uses_it():
    from pabbench._game import game

    with mock.patch("pabbench.engine.game.CHUNK", 7):
        assert game.CHUNK == 7
    assert game.CHUNK == 1024


def test_pytest_undoes_a_patch_of_an_old_name():
    from pabbench._game import game

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pabbench.engine.game.CHUNK", 7)
        assert game.CHUNK == vars(sys.modules["pabbench.engine.game"])["CHUNK"] == 7
    assert game.CHUNK == 1024


def test_a_pickle_finds_a_class_by_its_old_path():
    found = pickle.loads(b"cpabbench_learners.baselines\nShade\n.")
    assert found is pabbench.Registry().find("learner", "shade")


@pytest.mark.parametrize("module", ["pabbench.engine.game", "pabbench.errors"])
def test_a_name_that_never_existed_is_still_missing(module):
    with pytest.raises(AttributeError, match=f"{module}.*nothing"):
        _ = importlib.import_module(module).nothing
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pabbench.engine.nothing")


def test_a_seat_loses_ties_to_earlier_seats_only():
    from pabbench.engine.market import competition

    bids = [np.array([2]), np.array([2]), np.array([2])]
    assert competition(1, bids, np.array([0.1]), 4).tolist() == [0.1, 2.5 / 4, 1.5 / 4]


def project_files(*patterns):
    files = [file for pattern in patterns for file in CHECKOUT.glob(pattern)]
    return [file for file in files if not {"compat", ".venv"} & set(file.parts)]


def test_nothing_in_the_project_imports_an_old_path():
    folders = "pabbench", "plugins", "benchmarks", "tests", "docs"
    for file in project_files(*(f"{folder}/**/*.py" for folder in folders)):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            used = set()
            if isinstance(node, ast.Import):
                used = {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                used = {f"{node.module}{mark}{alias.name}" for alias in node.names for mark in ".:"}
                used.add(node.module)
            assert not used & MOVED.keys(), file


def test_the_manual_names_no_old_path():
    for file in project_files("*.md", "docs/*.md", "plugins/*/*.md"):
        words = set(re.findall(r"\w+(?:\.\w+)*", file.read_text("utf-8")))
        assert not words & {key.replace(":", ".") for key in MOVED}, file
