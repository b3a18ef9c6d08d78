"""A stored job is reused only while all that it used is unchanged."""

import logging
import os
import shutil
import sqlite3
import subprocess
import sys
import textwrap
from contextlib import closing
from pathlib import Path

import pytest

import harness
import pabbench
from harness import computed_by, numbers, suite, write_learners

ALONE = {"seeds": 1, "rounds": 6, "adversary": {"name": "iid", "count": 0}}
HOOK = (
    "import pabbench\n{}\n@pabbench.hookimpl\ndef pabbench_learners():\n    return {{'Mine': {}}}\n"
)
ALGORITHMS = """
import pabbench

def bidding(tick):
    class Flat(pabbench.Learner):
        def bid(self, values):
            return [tick, 0]
    return Flat

V1, V2 = bidding(1), bidding(2)
"""


@pytest.fixture(autouse=True)
def _own_modules(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "pabbench")
    monkeypatch.setattr(sys, "path", sys.path[:])


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(textwrap.dedent(text))


def play(learner="Mine", plugins=("plugin.py",), **options):
    """Returns the bid in ticks, which six rounds without rivals cost, and the jobs computed."""
    results = harness.run(suite(learner, **ALONE), plugins=plugins, **options)
    assert not results.failed, results.totals["reason"].to_list()
    return round(results.totals["spend"][0]), computed_by(results)


def install(site, name, version, files, entry=None):
    """Lays a package out as pip would."""
    for old in Path(site).glob(f"{name}-*.dist-info"):
        shutil.rmtree(old)
    info = f"{name}-{version}.dist-info"
    for file, text in files.items():
        write(f"{site}/{file}", text)
    write(f"{site}/{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    if entry:
        write(f"{site}/{info}/entry_points.txt", f"[pabbench]\n{name} = {entry}\n")
    rows = [f"{file},sha256={abs(hash(text))},1\n" for file, text in files.items()]
    write(f"{site}/{info}/RECORD", "".join([*rows, f"{info}/RECORD,,\n"]))
    sys.path.append(str(Path(site).resolve()))


@pytest.mark.slow
@pytest.mark.parametrize("classes", [("V1", "V2"), ("bidding(1)", "bidding(2)")])
def test_the_hook_names_another_class_of_a_neighbour(classes, caplog):
    write("algos.py", ALGORITHMS)
    write("plugin.py", HOOK.format("import algos", f"algos.{classes[0]}"))
    assert [play(), play()] == [(1, 1), (1, 0)]
    write("plugin.py", HOOK.format("import algos", f"algos.{classes[1]}"))
    assert play() == (2, 1)
    assert "Redoing 1 job: plugin.py changed" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prelude", "body"),
    [
        ("from utils import config", "return [config.TICK, 0]"),
        ("", "import utils.config\nreturn [utils.config.TICK, 0]"),
        ("from importlib import import_module", "return [import_module('utils.config').TICK, 0]"),
        ("import runpy; found = runpy.run_path('utils/config.py')", "return [found['TICK'], 0]"),
        ("", "return [int(open('utils/config.py').read()[-1]), 0]"),
    ],
)
def test_a_module_outside_any_package_changes(prelude, body, caplog):
    write_learners(prelude=prelude, Mine=body)
    write("utils/config.py", "TICK = 1")
    before = Path("utils/config.py").stat()
    assert [play(), play()] == [(1, 1), (1, 0)]
    write("utils/config.py", "TICK = 2")
    # Of equal size and age, so Python would take its cached bytecode for current.
    os.utime("utils/config.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert play() == (2, 1)
    assert "Redoing 1 job: utils/config.py changed" in caplog.text


def test_earlier_runs_keep_their_results_and_an_undone_change_finds_them_again():
    write_learners(prelude="from setting import TICK", Mine="return [TICK, 0]")
    seen = []
    for tick in 1, 2, 1:
        write("setting.py", f"TICK = {tick}")
        seen.append(play())
    assert seen == [(1, 1), (2, 1), (1, 0)]
    assert [round(pabbench.load("out", run).totals["spend"][0]) for run in (1, 2, 3)] == [1, 2, 1]


@pytest.mark.slow
@pytest.mark.parametrize("site", ["site-packages", "elsewhere"])
def test_an_installed_plugins_second_module_is_upgraded(site):
    name = f"bidder_{site[0]}"
    learner = Path(write_learners(prelude=f"import {name}_b", Mine=f"return [{name}_b.TICK, 0]"))
    for tick in 1, 2:
        files = {f"{name}.py": learner.read_text(), f"{name}_b.py": f"TICK = {tick}"}
        install(site, name, "1.0", files, entry=name)
        assert [play(plugins=()), play(plugins=())] == [(tick, 1), (tick, 0)]


@pytest.mark.slow
def test_a_library_counts_by_its_release_and_only_for_the_jobs_that_use_it(caplog):
    write_learners(Mine="import helper\nreturn [helper.TICK, 0]", Other="return [3, 0]")
    install("site-packages", "helper", "1.0", {"helper/__init__.py": "TICK = 1"})
    assert [play(), play("Other")] == [(1, 1), (3, 1)]
    install("site-packages", "helper", "1.1", {"helper/__init__.py": "TICK = 1"})
    assert [play(), play("Other")] == [(1, 1), (3, 0)]
    assert "Redoing 1 job: helper changed" in caplog.text
    write("site-packages/helper/__init__.py", "TICK = 2  # edited in place")
    assert play() == (2, 1)


READER = """
from pathlib import Path
import pabbench, polars

class Mine(pabbench.Learner):
    def __init__(self, setting, rng, table: Path = Path("tick.csv"), log: Path = Path("log.txt")):
        self.tick = polars.scan_csv(table).collect().item()  # opened by native code
        with log.open("a") as file:
            file.write("started")

    def bid(self, values):
        return [self.tick, 0]
"""


@pytest.mark.slow
@pytest.mark.parametrize("given", [{}, {"table": "tick.csv", "log": "log.txt"}])
def test_the_file_behind_a_path_parameter_changes_but_its_log_does_not_count(given):
    write("plugin.py", HOOK.format(READER, "Mine"))
    for tick in 1, 2:
        write("tick.csv", f"tick\n{tick}\n")
        assert [play({"name": "Mine", **given}) for _ in range(2)] == [(tick, 1), (tick, 0)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        "return [2 if os.path.exists('extra/a.py') else 1, 0]",
        "return [1 + len(os.listdir('extra')), 0]",
        "try: open('extra/a.py').close()\nexcept OSError: return [1, 0]\nreturn [2, 0]",
        "try: import optional\nexcept ImportError: return [1, 0]\nreturn [2, 0]",
        "return [int(os.environ.get('MY_TICK', 1)), 0]",
    ],
)
def test_something_that_was_missing_appears(body, monkeypatch):
    Path("extra").mkdir()
    write_learners(Mine=body)
    assert [play(), play()] == [(1, 1), (1, 0)]
    write("extra/a.py", "")
    write("optional.py", "")
    monkeypatch.setenv("MY_TICK", "2")
    assert [play(), play()] == [(2, 1), (2, 0)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        "with open('log.txt', 'a+') as file: file.write('x')",
        "np.save('state.npy', self.rng.random(3)); np.load('state.npy')",
        "import tempfile\nwith tempfile.TemporaryDirectory() as d: open(f'{d}/x', 'w+').close()",
        "if not os.path.exists('cache'): open('cache', 'w').close()",
    ],
)
def test_a_jobs_own_output_recomputes_nothing(body, caplog):
    write_learners(Mine=f"{body}\nreturn [1, 0]")
    assert [play(), play()] == [(1, 1), (1, 0)]
    assert "Warning" not in caplog.text


@pytest.mark.slow
def test_a_job_that_rewrites_what_it_read_is_never_reused(caplog):
    write("count", "0")
    count = "N = int(open('count').read()) + 1; open('count', 'w').write(str(N))"
    write_learners(Mine=f"global N\nif not N: {count}\nreturn [N, 0]", prelude="N = 0")
    assert [play(), play()] == [(1, 1), (2, 1)]
    assert "another state of count" in caplog.text


@pytest.mark.slow
def test_a_copy_of_a_plugin_uses_its_own_neighbours_and_data():
    prelude = "import tuning; DATA = open(os.path.dirname(__file__) + '/data').read()"
    for folder, tick, data in ("a", 1, 0), ("b", 2, 0), ("c", 1, 2):
        write(f"{folder}/tuning.py", f"TICK = {tick}")
        write(f"{folder}/data", str(data))
        write_learners(f"{folder}/plugin.py", prelude, Mine="return [tuning.TICK + int(DATA), 0]")
        assert play(plugins=[f"{folder}/plugin.py"]) == (tick + data, 1)


@pytest.mark.slow
def test_plugins_in_one_run_do_not_affect_each_other():
    for tick, name in enumerate(["First", "Second"], start=1):
        write(f"{name}/shared.py", f"{name} = {tick}")
        write_learners(f"{name}/p.py", f"from shared import {name} as T", **{name: "return [T, 0]"})
    write_learners("vandal.py", "pabbench.Auction.extra = 1", Vandal="return None")
    write_learners(Witness="return [getattr(pabbench.Auction, 'extra', 3), 0]")
    plugins = [
        f"--plugin={file}" for file in ("First/p.py", "Second/p.py", "vandal.py", "plugin.py")
    ]
    Path("suite.toml").write_text(
        'seeds = 1\nlearners = ["First", "Second", "Vandal", "Witness"]\n[[scenarios]]\n'
        'name = "x"\nrounds = 6\nunits = 2\nticks = 6\nadversary = { name = "iid", count = 0 }'
    )
    assert (
        harness.command("run", "suite.toml", "--out=out", "--no-report", *plugins).returncode == 0
    )
    assert pabbench.load("out").totals["spend"].round().to_list() == [1, 2, 0, 3]


def test_a_new_label_or_a_moved_file_recomputes_nothing():
    write_learners(Mine="return [1, 0]")
    assert [play(), play({"name": "Mine", "label": "Renamed"})] == [(1, 1), (1, 0)]
    assert pabbench.load("out").totals["learner"].to_list() == ["Renamed"]
    Path("plugin.py").rename("moved.py")
    assert play(plugins=["moved.py"]) == (1, 0)


@pytest.mark.slow
def test_force_redoes_what_cannot_be_seen_and_its_results_then_stand():
    write_learners(Mine="return [int(os.popen('cat tick').read()), 0]")
    write("tick", "1")
    assert play() == (1, 1)
    write("tick", "2")
    assert [play(force=True), play()] == [(2, 1), (2, 0)]
    arguments = "run", harness.write_suite("shade"), "--out", "out", "--no-report"
    assert "2 jobs, 0 already" in harness.command(*arguments).stderr
    assert "2 jobs, 0 already" in harness.command(*arguments, "--force").stderr


def old_store():
    return shutil.copytree(Path(__file__).parent.parent / "store/version-1", "out")


def test_reading_a_version_1_store_writes_nothing():
    store = Path(old_store(), "results.sqlite")
    before = store.read_bytes()
    store.chmod(0o444)
    Path("out").chmod(0o555)
    assert pabbench.load("out", 1).leaderboard()
    assert (store.read_bytes(), os.listdir("out")) == (before, [store.name])  # noqa: PTH208


def test_a_kill_while_a_version_1_store_gains_its_tables_loses_nothing():
    before = numbers(pabbench.load(old_store(), 1))
    killed = """
        import os, pathlib
        from pabbench._store.database import Store
        plain = Store._execute_file
        def die_before_commit(store, name):
            store._sql.execute("PRAGMA cache_spill = 1")
            plain(store, name)
            os.kill(os.getpid(), 9)
        Store._execute_file = die_before_commit
        Store(pathlib.Path("out"), create=True)
    """
    assert subprocess.run([sys.executable, "-c", textwrap.dedent(killed)]).returncode == -9
    assert numbers(pabbench.load("out", 1)) == before
    assert not harness.run(suite("shade")).failed
    assert numbers(pabbench.load("out", 1)) == before


@pytest.mark.slow
def test_a_damaged_list_of_inputs_redoes_its_jobs_once(caplog):
    harness.run(suite("shade"))
    with closing(sqlite3.connect("out/results.sqlite")) as database, database:
        database.execute("UPDATE inputs SET states = 'nonsense'")
    for _ in range(2):
        harness.run(suite("shade"))
    assert caplog.text.count("Redoing 2 jobs") == 1
