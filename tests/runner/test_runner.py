import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import harness
import pabbench
from harness import computed_by, numbers, run, suite, write_learners, write_suite

QUIET = ("--out", "out", "--no-report", "--format", "json")


@pytest.mark.slow
def test_results_do_not_depend_on_workers_or_order():
    careless = "global calls; calls += 1\nreturn [np.random.randint(4) + calls % 2, 0]"
    options = {"plugins": [write_learners(prelude="calls = 0", Careless=careless)]}
    learners = ["hedge", "bandit-known", "Careless"]
    scenarios = [
        harness.scenario(name="plain", rounds=61),
        harness.scenario(name="watched", adversary="adaptive", rho=0.2),
        harness.scenario(name="market", seats=2),
    ]
    forward = {"seeds": 2, "learners": learners, "scenarios": scenarios}
    backward = {"seeds": 2, "learners": learners[::-1], "scenarios": scenarios[::-1]}
    one = run(forward, "one", jobs=1, **options)
    assert numbers(run(forward, "two", jobs=2, **options)) == numbers(one)
    assert numbers(run(backward, "backward", **options)) == numbers(one)
    assert one.totals["utility"].n_unique() > 15
    assert computed_by(run(backward, "one", **options)) == 0


@pytest.mark.slow
def test_running_again_does_only_what_is_missing():
    assert computed_by(run(suite("hedge"))) == 2
    assert computed_by(run(suite("hedge", "shade"))) == 2
    assert computed_by(run(suite("hedge", "shade", seeds=3))) == 2
    changed = suite("hedge", {"name": "shade", "factor": 0.5}, seeds=3)
    results = run(changed)
    assert computed_by(results) == 3
    assert numbers(pabbench.load("out")) == numbers(run(changed, "fresh"))
    assert computed_by(run(suite("hedge", alpha=0.5))) == 2
    assert set(pabbench.load("out").totals["learner"]) == {"hedge"}
    assert numbers(pabbench.load("out", results.run)) == numbers(results)


@pytest.mark.slow
def test_changed_source_is_recomputed():
    def spend_and_work(body, helper_bid):
        Path("neighbour.py").write_text(f"BID = {helper_bid}\n")
        write_learners(prelude="from neighbour import BID", Mine=body)
        arguments = "run", write_suite("shade", "Mine"), "--plugin", "plugin.py", *QUIET
        done = harness.command(*arguments, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"})
        [row] = [row for row in json.loads(done.stdout) if row["learner"] == "Mine"]
        return row["spend"], computed_by(pabbench.load("out"))

    assert spend_and_work("return None", [6, 0]) == (0, 4)
    assert spend_and_work("return BID", [6, 0]) == (60, 2)
    assert spend_and_work("return BID", [6, 6]) == (120, 2)


@pytest.mark.slow
def test_a_changed_replay_file_is_recomputed():
    def optimum_and_work(price):
        Path("prices.csv").write_text(f"{price}\n" * 60)
        replay = {"name": "replay", "file": "prices.csv"}
        results = run(suite("shade", seeds=1, units=1, values="linear", adversary=replay))
        return round(results.totals["optimum"][0], 6), computed_by(results)

    assert [optimum_and_work(price) for price in (0.5, 0.5, 0.1)] == [(24, 1), (24, 0), (44, 1)]


@pytest.mark.slow
def test_failures_are_recorded_and_spoil_nothing():
    write_learners(
        Raises="return 1 / 0",
        Aborts="os.abort()",
        Exits="raise SystemExit(3)",
        Hangs="while True: pass",
        Sometimes="assert np.random.get_state()[1][0] % 2 == 0",
        Chatty="print('noise'); os.write(1, b'noise')",
        prelude="import atexit; print('noise'); atexit.register(print, 'noise')",
    )
    learners = "Raises", "Aborts", "Exits", "Sometimes", "Chatty", "hedge"
    done = harness.command("run", write_suite(*learners, seeds=6), "--plugin", "plugin.py", *QUIET)
    rows = {row["learner"]: row for row in json.loads(done.stdout)}
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert "ZeroDivisionError: division by zero (plugin.py, line" in rows["Raises"]["reason"]
    assert "signal 6" in rows["Aborts"]["reason"]
    assert "SystemExit: 3" in rows["Exits"]["reason"]
    assert (rows["Sometimes"]["status"], rows["Sometimes"]["utility"]) == ("failed", None)
    assert set(pabbench.load("out").totals.filter(learner="Sometimes")["status"]) == {
        "ok",
        "failed",
    }
    assert rows["Chatty"]["status"] == rows["hedge"]["status"] == "ok"

    arguments = write_suite("Hangs", seeds=1), "--plugin", "plugin.py", "--timeout", "0.5"
    [row] = json.loads(harness.command("run", *arguments, *QUIET).stdout)
    assert "timed out" in row["reason"]


@pytest.mark.slow
def test_a_failed_job_is_tried_again(tmp_path):
    plugins = [write_learners(Fussy=f"os.stat({str(tmp_path / 'needed')!r})")]
    assert run(suite("Fussy"), plugins=plugins).failed
    Path("needed").touch()
    assert not run(suite("Fussy"), plugins=plugins).failed


@pytest.mark.slow
def test_a_job_that_kills_its_worker_fails_alone():
    plugins = [write_learners(Parricide="os.kill(os.getppid(), 9); time.sleep(60)")]
    totals = run(suite("Parricide", "shade"), plugins=plugins, jobs=1).totals
    assert totals["status"].to_list() == ["failed", "failed", "ok", "ok"]


@pytest.mark.slow
def test_debug_plays_one_job_in_process():
    write_learners(Raises="return 1 / 0")
    arguments = "run", write_suite("Raises", "hedge"), "--plugin", "plugin.py", "--debug"
    failed = harness.command(*arguments, "small/Raises/0", stdin=subprocess.DEVNULL)
    assert (failed.returncode, "return 1 / 0" in failed.stderr) == (1, True)
    [row] = json.loads(harness.command(*arguments, "small/hedge/1").stdout)
    assert not Path("results").exists()
    assert row["utility"] == run(write_suite("hedge")).totals["utility"][1]


@pytest.mark.slow
@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_no_worker_and_resumes_to_the_same_result(blow):
    stall = "if not os.path.exists('go'):\n    open(f'{os.getpid()}-{os.getppid()}.pids', 'w')\n"
    write_learners(Slow=stall + "    time.sleep(600)\nreturn [2, 1]")
    arguments = "run", write_suite("hedge", "Slow", seeds=3), "--plugin", "plugin.py", *QUIET
    with subprocess.Popen(
        [*harness.COMMAND, *arguments],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        harness.wait_until(lambda: len(harness.stored_jobs()) == 3 and list(Path().glob("*.pids")))
        process.send_signal(blow)
        assert b"Traceback" not in process.communicate()[1]
    pids = [int(pid) for file in Path().glob("*.pids") for pid in file.stem.split("-")]
    harness.wait_until(lambda: all(map(harness.has_ended, pids)))
    assert "not run yet" in pabbench.load("out").totals["reason"][-1]

    Path("go").touch()
    resumed = run("suite.toml", plugins=["plugin.py"])
    assert computed_by(resumed) == 3
    assert numbers(resumed) == numbers(run("suite.toml", "fresh", plugins=["plugin.py"]))


@pytest.mark.slow
def test_two_runs_into_one_folder_lose_nothing():
    files = [
        write_suite("shade", name, path=f"{name}.toml", seeds=15) for name in ("hedge", "random")
    ]
    runs = [
        subprocess.Popen([*harness.COMMAND, "run", file, *QUIET], stdout=subprocess.PIPE)
        for file in files
    ]
    boards = [json.loads(process.communicate()[0]) for process in runs]
    assert [[row["status"] for row in board] for board in boards] == [["ok", "ok"]] * 2
    assert len(harness.stored_jobs()) == 45


@pytest.mark.slow
def test_a_full_disk_keeps_finished_jobs():
    arguments = "run", write_suite("shade", seeds=40), *QUIET
    full = harness.command(
        *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))
    )
    kept = len(harness.stored_jobs())
    assert (full.returncode, "Finished jobs are kept" in full.stderr) == (2, True)
    assert 0 < kept < 40
    assert computed_by(run("suite.toml")) == 40 - kept


@pytest.mark.slow
def test_a_trace_is_added_to_finished_jobs_on_request():
    with pytest.raises(pabbench.InputError, match="--trace"):
        run(suite("hedge")).traces("small", "hedge", 0)
    results = run(suite("hedge"), trace=True)
    [trace] = results.traces("small", "hedge", 0)
    assert trace["utility"].sum() == pytest.approx(results.totals["utility"][0])
    assert computed_by(run(suite("hedge"))) == 0


@pytest.mark.slow
def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(f"import pabbench\nprint(pabbench.run({suite('shade')}))\n")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    assert "shade" in done.stdout
    assert Path("results/suite/results.sqlite").exists()
