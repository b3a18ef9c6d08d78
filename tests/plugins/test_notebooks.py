"""A class from a script or a cell can be played, and results show as tables in Jupyter."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import harness
import pabbench

SCRIPT = """
import json, sys
import numpy as np
import pabbench

TICKS = {ticks}
NAMES = {{"a", "b", "c"}}

def level():
    return TICKS

class Flat(pabbench.Learner):
    def bid(self, values):
        return [level(), len(NAMES) - 3]

class Rivals(pabbench.Adversary):
    def rivals(self):
        return [0.1, 0.1]

class Values(pabbench.Valuation):
    def values(self):
        return np.array([1.0, 0.5])

scenario = dict(name="s", rounds=10, units=2, ticks=10, adversary=Rivals, values=Values)
results = pabbench.run(
    dict(seeds=1, learners=["shade"], scenarios=[scenario]), "out", add=[Flat], report=False
)
print(json.dumps(dict(results.totals.select("learner", "utility").rows())))
"""


def run_script(text):
    Path("script.py").write_text(text)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["Flat"], harness.computed_by(pabbench.load("out"))


@pytest.mark.slow
def test_a_script_s_classes_are_recomputed_only_when_they_change():
    assert run_script(SCRIPT.format(ticks=2)) == (pytest.approx(8), 2)
    assert run_script("# Moved down a line.\n" + SCRIPT.format(ticks=2)) == (pytest.approx(8), 0)
    assert run_script(SCRIPT.format(ticks=3)) == (pytest.approx(7), 1)
    edited = SCRIPT.format(ticks=3).replace("[level(),", "[level() + 1,")
    assert run_script(edited) == (pytest.approx(6), 1)


def flat_learner(ticks):
    class Flat(pabbench.Learner):
        feedback = "any"

        def bid(self, values):
            return [ticks] * len(values)

    return Flat


def test_a_class_takes_parameters_and_a_label():
    class Shaded(pabbench.Learner):
        def __init__(self, setting, rng, ticks: int = 0):
            self.ticks = ticks

        def bid(self, values):
            return [self.ticks, 0]

    entry = {"name": Shaded, "label": "mine", "ticks": {"sweep": [0, 3]}}
    totals = harness.run(harness.suite("shade"), learners=[entry], seeds=1).totals
    assert totals["learner"].to_list() == ["mine[ticks=0]", "mine[ticks=3]"]
    assert totals["spend"][0] == 0 < totals["spend"][1]


@pytest.mark.slow
def test_a_class_plays_on_dask_as_it_does_here():
    distributed = pytest.importorskip("distributed")
    suite = harness.suite(flat_learner(3))
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        remote = harness.run(suite, "remote", scheduler=cluster.scheduler_address)
    assert not remote.failed
    assert harness.numbers(remote) == harness.numbers(harness.run(suite))


@pytest.mark.slow
def test_a_backtest_takes_a_class_and_shows_as_tables():
    Path("log.csv").write_text("day,price\n" + "".join(f"{day},4\n" for day in range(1, 11)))
    found = pabbench.backtest(
        "log.csv", auction="day", price="price", values=[10], learners=[flat_learner(0), "ftl"],
        progress=False, report=False,
    )  # fmt: skip
    assert {row["learner"]: row["status"] for row in found.leaderboard} == {
        "Flat": "ok",
        "ftl": "ok",
    }
    assert ">Flat</td>" in found._repr_html_()


def test_what_cannot_be_sent_is_explained():
    with pytest.raises(pabbench.InputError, match=r"Flat cannot be sent.*__init__"):
        harness.run(harness.suite(flat_learner(threading.Lock())))
    with pytest.raises(pabbench.InputError, match="claimed by both"):
        harness.run(harness.suite(flat_learner(1), flat_learner(2)))


def test_names_stay_text_in_a_notebook():
    shown = harness.run(
        harness.suite({"name": "shade", "label": "<b>x"}, name="<i>y")
    )._repr_html_()
    assert "&lt;b&gt;x" in shown
    assert "<b>" not in shown
    assert "<i>" not in shown


@pytest.mark.slow
def test_the_example_notebook_runs_in_a_kernel():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(Path(__file__).parents[2] / "docs" / "example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    assert "Warning" not in json.dumps(outputs)
    tables = [found.data["text/html"] for found in outputs if "text/html" in found.get("data", {})]
    assert sum(">Creep</td>" in table for table in tables) == 3
