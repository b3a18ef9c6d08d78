"""Ordinary plugins neither hang, nor leak, nor vary."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import harness
from harness import numbers, run, suite, write_learners, write_suite
from pabbench._suite.plan import Plan
from pabbench._workers import processes
from pabbench._workers.stragglers import Stragglers

POLARS = "import polars as pl\nTABLE = pl.read_csv(b'tick\\n' + b'1\\n2\\n' * 9)"
FILTER = "return [TABLE.filter(pl.col('tick') > 1)['tick'][0], 0]"
SET_ORDER = "return [len(list({'a', 'bb', 'ccc', 'dddd', 'eeeee'})[self.rng.integers(2)]), 0]"
ONCE = "if hasattr(self, 'done'): return [1, 0]\nself.done = True\n"


@pytest.fixture(params=["fork", "fresh"])
def route(request, monkeypatch):
    if request.param == "fresh":
        monkeypatch.setattr(processes, "system_allows_forks", lambda: False)
    return request.param


def test_macos_never_forks(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert not processes.system_allows_forks()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("prelude", "forks"),
    [
        ("", True),
        (POLARS, False),
        (
            "import threading; threading.Thread(target=time.sleep, args=[9], daemon=True).start()",
            False,
        ),
        ("HELD = open(os.__file__)", False),
    ],
)
def test_a_worker_forks_only_where_that_is_safe(prelude, forks):
    body = "return [int(os.getpid() != IMPORTED_BY), 0]"
    plugins = [write_learners(prelude=f"{prelude}\nIMPORTED_BY = os.getpid()", Mine=body)]
    nobody = {"name": "iid", "count": 0}
    results = run(suite("Mine", seeds=1, adversary=nobody), plugins=plugins)
    assert (results.totals["spend"][0] > 0) == forks


@pytest.mark.slow
def test_polars_at_import_and_in_bid_finishes():
    plugins = [write_learners(prelude=POLARS, Mine=FILTER)]
    assert not run(suite("Mine"), plugins=plugins, timeout=120).failed


@pytest.mark.slow
def test_both_routes_give_the_same_bits(monkeypatch):
    options = {
        "plugins": [write_learners(Sets=SET_ORDER, Global="return [np.random.randint(4), 0]")]
    }
    document = suite("auto", "hedge", "Sets", "Global", seeds=1, values="uniform")
    forked = run(document, "forked", **options)
    monkeypatch.setattr(processes, "system_allows_forks", lambda: False)
    assert numbers(run(document, "fresh", **options)) == numbers(forked)
    assert harness.computed_by(run(document, "forked", **options)) == 0


@pytest.mark.slow
def test_failures_are_named_on_either_route(route):
    plugins = [write_learners(Aborts="os.abort()", Hangs="time.sleep(600)")]
    [crash] = run(suite("Aborts", seeds=1), plugins=plugins).totals["reason"]
    [hang] = run(suite("Hangs", seeds=1), plugins=plugins, timeout=1).totals["reason"]
    assert ("signal 6" in crash, "timed out" in hang) == (True, True)


@pytest.mark.slow
def test_whatever_a_job_starts_ends_with_it(route, capfd):
    pytest.importorskip("joblib")
    body = f"""{ONCE}import joblib, psutil, subprocess
for file in os.listdir('pids'):
    assert not psutil.pid_exists(int(file)), 'an earlier job left a process'
pids = joblib.Parallel(n_jobs=2)(joblib.delayed(own_pid)() for _ in range(4))
pids.append(subprocess.Popen(['sleep', '600'], start_new_session=True).pid)
pids.append(int(subprocess.check_output('sleep 600 >/dev/null & echo $!', shell=True)))
for pid in pids: open(f'pids/{{pid}}', 'w').close()
"""
    Path("pids").mkdir()
    plugins = [write_learners(prelude="def own_pid(): return os.getpid()", Mine=body)]
    results = run(suite("Mine", seeds=2), plugins=plugins, jobs=1)
    assert results.totals["reason"].to_list() == [None, None]
    assert all(harness.has_ended(int(file.name)) for file in Path("pids").iterdir())
    assert "leaked" not in capfd.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_ends_even_a_process_in_a_session_of_its_own(blow):
    start = (
        "import subprocess\nchild = subprocess.Popen(['sleep', '600'], start_new_session=True)\n"
    )
    write_learners(Mine=start + "open(f'{child.pid}.pid', 'w'); time.sleep(600)")
    with subprocess.Popen(
        [*harness.COMMAND, "run", write_suite("Mine", seeds=1), "--plugin", "plugin.py"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        [file] = harness.wait_until(lambda: list(Path().glob("*.pid")))
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(blow)
    assert int(file.stem) in [child.pid for child in started]
    harness.wait_until(lambda: all(harness.has_ended(child.pid) for child in started))


@pytest.mark.slow
def test_a_spawn_pool_can_import_the_plugin_file(route):
    body = f"{ONCE}with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
    body += "    assert pool.map(double, [1, 2]) == [2, 4]"
    Path("beside.py").write_text("TWO = 2")
    prelude = "import multiprocessing, beside\ndef double(x): return beside.TWO * x"
    plugins = [write_learners(prelude=prelude, Mine=body)]
    assert not run(suite("Mine", seeds=1), plugins=plugins, timeout=120).failed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prelude", "body"),
    [
        ("LOG = open('log', 'a')", "LOG.write('x')"),
        ("LOG = None", "global LOG\nLOG = LOG or open('log', 'a')\nLOG.write('x')"),
    ],
)
def test_a_file_that_stays_open_gets_all_that_was_written(prelude, body, route):
    assert not run(suite("Mine"), plugins=[write_learners(prelude=prelude, Mine=body)]).failed
    assert Path("log").read_text() == "x" * 120


@pytest.mark.slow
def test_the_order_of_a_set_is_the_same_in_every_run_and_in_the_debugger(monkeypatch):
    plugins = [write_learners(Mine=SET_ORDER)]
    runs = []
    for seed in "123":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        runs.append(run(write_suite("Mine", seeds=1), seed, plugins=plugins))
        done = harness.command("run", "suite.toml", "--plugin=plugin.py", "--debug=small/Mine/0")
        assert json.loads(done.stdout)[0]["utility"] == runs[0].totals["utility"][0]
    assert numbers(runs[0]) == numbers(runs[1]) == numbers(runs[2])


@pytest.mark.parametrize(("finished", "patience"), [([1], 5), ([2], 20), ([], 60)])
def test_patience_with_a_job_depends_on_how_alike_the_finished_ones_are(finished, patience, caplog):
    registry = harness.registry_with()
    jobs = list(Plan(harness.load_suite(suite("hedge", "shade"), registry), registry))
    stragglers = Stragglers()
    for index in finished:
        stragglers.start(jobs[index])
        stragglers.finish(jobs[index], played=True)
    stragglers.start(jobs[0])
    for seconds, warnings in (patience / 2, 0), (patience + 9, 1), (patience + 99, 1):
        stragglers.look(time.monotonic() + seconds)
        assert caplog.text.count("Job small/hedge/0 has run for") == warnings


@pytest.mark.slow
def test_a_hanging_job_is_named_on_standard_error():
    write_learners(Mine=f"{ONCE}if os.path.exists('once'): time.sleep(600)\nopen('once', 'w')")
    arguments = "run", write_suite("Mine"), "--plugin", "plugin.py", "--jobs", "1"
    with subprocess.Popen([*harness.COMMAND, *arguments], stderr=subprocess.PIPE, text=True) as run:
        warning = next(line for line in run.stderr if "has run for" in line)
        run.kill()
    assert warning.startswith("Job small/Mine/1 ")
    assert "--timeout" in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prelude", "body", "status", "text"),
    [
        (POLARS, FILTER.replace("[0], 0]", "[0] // 2] * len(values)"), 0, "ok    shares no state"),
        ("", "time.sleep(600)", 1, "it hangs: one round took over 3 s"),
        ("", "os.abort()", 1, "signal 6"),
        (
            "LUCK = np.random.default_rng().random()",
            # A new bit each round, or two processes could agree by chance.
            "self.n = getattr(self, 'n', 0) + 1; return [hash((LUCK, self.n)) % 2] * len(values)",
            1,
            "from one process to the next",
        ),
        (
            "",
            "return [hash(str(values)) % 2] * len(values)",
            0,
            "Warning: its play depends on the order of a set",
        ),
    ],
)
def test_check_plays_a_plugin_as_a_run_does(prelude, body, status, text):
    patience = ["--timeout", "3"] if "sleep" in body else []
    done = harness.command("check", write_learners(prelude=prelude, Mine=body), *patience)
    assert (done.returncode, text in done.stdout) == (status, True), done.stdout + done.stderr
