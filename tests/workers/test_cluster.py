"""Runs jobs on a real Dask scheduler with two worker processes, on the loopback address only."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import harness
import pabbench

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path),
    ) as started:
        yield started


def test_a_cluster_matches_a_local_run_though_a_worker_is_killed(cluster, tmp_path):
    gate, started = tmp_path / "gate", tmp_path / "started"
    wait = f"open({str(started)!r}, 'w').close()\n"
    wait += f"while not os.path.exists({str(gate)!r}): time.sleep(0.01)\n"
    plugin = harness.write_learners(
        Mine=wait + "return [self.rng.integers(4), 0]", Crash="os.abort()"
    )
    Path("prices.csv").write_text("".join(f"0.{n % 7 + 1}\n" for n in range(60)))
    suite = harness.suite(
        "Mine", "hedge", "Crash", adversary={"name": "replay", "file": "prices.csv"}
    )
    gate.touch()
    local = harness.run(suite, "local", plugins=[plugin])
    gate.unlink()
    started.unlink()

    with ThreadPoolExecutor(1) as pool:
        remote = pool.submit(
            harness.run, suite, "remote", plugins=[plugin], scheduler=cluster.scheduler_address
        )
        try:
            harness.wait_until(lambda: started.exists() or remote.done())
            for shipped in plugin, "prices.csv":
                Path(shipped).unlink()
            [busy, *_] = [w.name for w in cluster.scheduler.workers.values() if w.processing]
            os.kill(cluster.workers[busy].pid, signal.SIGKILL)
        finally:
            gate.touch()
        assert harness.numbers(remote.result()) == harness.numbers(local)
    assert local.totals["status"].to_list() == ["ok"] * 4 + ["failed"] * 2


def test_a_bad_address_is_explained():
    with pytest.raises(pabbench.InputError, match="cannot reach a Dask scheduler"):
        harness.run(harness.suite("shade"), scheduler="nonsense://127.0.0.1:1")
