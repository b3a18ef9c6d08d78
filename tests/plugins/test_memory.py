"""A class that is passed from Python is played as it is in memory."""

import functools
import importlib
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import harness
import pabbench
from pabbench._plugins.classes import pack
from pabbench._plugins.comparison import Comparison
from pabbench.testing import bids_against
from pabbench_adversaries.modelled._crowd import normal_cdf

HELPER = """
LEVEL = 0
def bonus():
    return 0
"""
ALGO = """
import ctypes, dataclasses, enum, functools, logging, sys, threading, time
from random import random
import numpy as np
import pabbench
import helper
from helper import bonus

FACTOR = 1
TABLE = {"extra": 0}
WEIGHTS = np.zeros(2)
LOG, LOCK, LIBRARY, OUT = logging.getLogger("algo"), threading.Lock(), ctypes.CDLL(None), sys.stdout
rng = np.random.default_rng()  # No method reads this global.

class Side(enum.Enum):
    BUY = 0

@dataclasses.dataclass
class Model:
    shift: int = 0
    lock: object = dataclasses.field(default_factory=threading.Lock)

MODEL = Model()

@functools.cache
def cached():
    return 0

def scaled(tick, by=1):
    return tick * by

class Base(pabbench.Learner):
    def start(self):
        return 0

class Algo(Base):
    boost = 0

    def start(self):
        return super().start()

    def bid(self, values):
        import late
        with LOCK:
            LOG.debug("%s", (LIBRARY.abs(-1), OUT, self.rng, random()))
        tick = scaled(FACTOR) + self.boost + self.start() + TABLE["extra"] + int(WEIGHTS[0])
        tick += helper.LEVEL + bonus() + cached() + late.STEP + MODEL.shift + Side.BUY.value
        return [tick] + [0] * (len(values) - 1)

class Rivals(pabbench.Adversary):
    def rivals(self):
        return [FACTOR / 10] * 2

@pabbench.hookimpl
def pabbench_learners():
    return {"Algo": Algo}
"""


@pytest.fixture
def algo(tmp_path, monkeypatch):
    for name, text in {"algo": ALGO, "helper": HELPER, "late": "STEP = 0"}.items():
        Path(f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("late")
    yield importlib.import_module("algo")
    for name in "algo", "helper", "late":
        sys.modules.pop(name, None)


def install_algo():
    record = Path("algo-1.0.dist-info")
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: algo\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[pabbench]\nalgo = algo\n")


def play(learner, adversary=None, ticks=6, **options):
    """Returns the bid in ticks, which is what `ticks` rounds cost, and the jobs computed."""
    adversary = adversary or {"name": "iid", "count": 0}
    suite = harness.suite(learner, seeds=1, rounds=ticks, ticks=ticks, adversary=adversary)
    results = harness.run(suite, **options)
    assert not results.failed, results.totals["reason"].to_list()
    return round(results.totals["spend"][0]), harness.computed_by(results)


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


def plus_one(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments) + 1

    return wrapper


CHANGES = {
    "global": "algo.FACTOR = 2",
    "default": "algo.scaled.__defaults__ = (2,)",
    "attribute": "algo.Algo.boost = 1",
    "method of a base": "algo.Base.start = lambda self: 1",
    "wrapped method": "algo.Algo.start = plus_one(algo.Algo.start)",
    "wrapped function": "algo.scaled = plus_one(algo.scaled)",
    "dict": "algo.TABLE['extra'] = 1",
    "array": "algo.WEIGHTS[0] = 1",
    "helper module": "algo.helper.LEVEL = 1",
    "imported function": "algo.bonus.__code__ = (lambda: 1).__code__",
    "imported in a method": "sys.modules['late'].STEP = 1",
}


def test_every_kind_of_change_is_noticed_and_played(algo):
    for kind, change in CHANGES.items():
        before = Comparison(algo.Algo).in_memory, bids_against(algo.Algo, [0.0], ticks=30)
        exec(change, {"algo": algo, "sys": sys, "plus_one": plus_one})
        assert Comparison(algo.Algo).in_memory != before[0], kind
        [tick] = bids_against(algo.Algo, [0.0], ticks=30)
        assert [tick] > before[1], kind
    assert play(algo.Algo, ticks=30) == (tick, 1)


@pytest.mark.slow
def test_an_ablation_redoes_only_what_is_new(algo, caplog):
    seen = []
    for factor in 1, 2, 2, 1:
        algo.FACTOR = factor
        seen.append(play(algo.Algo))
    assert seen == [(1, 1), (2, 1), (2, 0), (1, 0)]
    assert "Warning" not in caplog.text


def test_a_subclass_that_a_loop_makes_has_the_changes_of_its_base(algo):
    algo.FACTOR = 2
    assert play(type("Variant", (algo.Algo,), {"boost": 1})) == (3, 1)


@pytest.mark.slow
def test_an_adversary_is_played_as_it_is_in_memory(algo):
    class Two(pabbench.Learner):
        def bid(self, values):
            return [2, 0]

    assert play(Two, algo.Rivals) == (2, 1)
    algo.FACTOR = 9
    assert play(Two, algo.Rivals) == (0, 1)


@pytest.mark.slow
def test_memory_that_is_older_than_the_file_is_played(algo):
    edit("helper.py", "return 0", "return 1")
    edit("algo.py", "def cached():\n    return 0", "def cached():\n    return 1")
    edit("algo.py", "super().start()", "super().start() + 1")
    edit("algo.py", "    boost = 0", "    boost = 0\n    def observe(self, feedback): 1 / 0")
    assert play(algo.Algo) == (1, 1)
    edit("algo.py", "1 / 0", "pass")
    assert play(importlib.reload(algo).Algo) == (3, 1)  # The helper is still the old one.


@pytest.mark.parametrize("change", ["", "algo.FACTOR = 2; algo.TABLE['more'] = {'a', 'b', 'c'}"])
@pytest.mark.slow
def test_another_interpreter_reuses_the_jobs(algo, change):
    suite = harness.suite(seeds=1)
    program = f"import algo, pabbench\n{change}\n"
    program += f"pabbench.run({suite}, 'out', learners=[algo.Algo], report=False)"
    for computed in 1, 0:
        subprocess.run([sys.executable, "-c", program], check=True)
        assert harness.computed_by(pabbench.load("out")) == computed


def test_what_cannot_be_played_is_refused_by_name(algo):
    algo.MODEL.shift = 1
    with pytest.raises(pabbench.InputError, match=r"algo\.MODEL differs from what its file gives"):
        play(algo.Algo)
    edit("algo.py", "class Algo(Base)", "class Algo(pabbench.Learner)")
    with pytest.raises(pabbench.InputError, match=r"algo\.Algo .* has other base classes"):
        play(algo.Algo)
    edit("helper.py", "LEVEL = 0", "LEVEL = ")
    with pytest.raises(pabbench.InputError, match=r"fails to import \(SyntaxError.*helper"):
        play(algo.Algo)


def test_an_object_that_differs_with_every_import_stays_behind_with_a_warning(algo, caplog):
    edit("algo.py", "MODEL = Model()", "MODEL = Model(lock=(LOCK, time.time()))")
    assert play(importlib.reload(algo).Algo) == (1, 1)
    assert "each worker makes its own algo.MODEL" in caplog.text


@pytest.mark.slow
def test_an_installed_class_is_played_from_memory_and_its_name_from_the_file(algo, caplog):
    install_algo()
    assert [play("Algo"), play(algo.Algo)] == [(1, 1), (1, 0)]
    assert "Warning" not in caplog.text
    algo.FACTOR = 2
    assert play(algo.Algo) == (2, 1)
    assert "Warning" not in caplog.text
    assert play("Algo") == (1, 0)
    assert "In memory there is another algo.FACTOR" in caplog.text


def test_a_plugin_file_that_was_also_imported_and_changed_gets_a_warning(algo, caplog):
    algo.Algo.boost = 1
    assert play("Algo", plugins=["algo.py"]) == (1, 1)
    assert "In memory there is another algo.Algo.boost" in caplog.text


def test_playing_the_built_in_plugins_in_this_process_does_not_change_them():
    plugins = pabbench.Registry().plugins
    classes = [registered.plugin for table in plugins.values() for registered in table.values()]
    assert harness.play("auto").status == harness.play("hedge").status == "ok"
    assert normal_cdf(np.zeros(1)).tolist() == [0.5]
    assert [place for found in classes for place in Comparison(found).changed(classes)] == []


def test_a_finder_that_needs_three_arguments_does_no_harm(algo, monkeypatch):
    class Finder:  # asv installs one like this.
        def find_spec(self, name, path, target):
            return None

    monkeypatch.setattr(sys, "meta_path", [Finder(), *sys.meta_path])
    assert pack("learner", algo.Algo).is_as_imported


def test_a_class_s_digest_has_its_values_but_not_its_line_numbers():
    def digest(blank_lines, value):
        cell = {"__name__": "__main__", "pabbench": pabbench, "VALUE": value}
        text = "class Flat(pabbench.Learner):\n    def bid(self, values): return VALUE"
        exec("\n" * blank_lines + text, cell)
        return pack("learner", cell["Flat"]).digest

    values = [1, 1.0, "1", [1], (1,), {1}, np.ones(1), np.ones((1, 1)), io.StringIO("1"), range(1)]
    assert [digest(0, value) for value in values] == [digest(5, value) for value in values]
    assert len({digest(0, value) for value in values}) == len(values)


@pytest.mark.slow
def test_a_compiled_function_keeps_working_and_sees_a_changed_global(algo):
    pytest.importorskip("numba")
    edit("algo.py", "@functools.cache", "import numba\n@numba.njit(cache=True)")
    edit("algo.py", "def cached():\n    return 0", "def cached():\n    return FACTOR - 1")
    importlib.reload(algo)
    assert bids_against(algo.Algo, [0.0]) == [1]
    assert pack("learner", algo.Algo).is_as_imported
    algo.FACTOR = 2
    assert play(algo.Algo) == (3, 1)
