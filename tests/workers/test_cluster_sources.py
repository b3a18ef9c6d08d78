"""A cluster whose code differs from the run's computes nothing in its name."""

from pathlib import Path

import pytest

import harness

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


def test_a_module_that_differs_on_the_workers_fails_the_job(tmp_path, monkeypatch):
    for folder, tick in ("there", 1), ("here", 2):
        Path(folder).mkdir()
        Path(folder, "late_import.py").write_text(f"TICK = {tick}")
    plugins = [harness.write_learners(Mine="import late_import\nreturn [late_import.TICK, 0]")]
    monkeypatch.syspath_prepend(tmp_path / "there")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path),
    ) as cluster:
        options = {"plugins": plugins, "scheduler": cluster.scheduler_address}
        for computed in 1, 0:
            same = harness.run(harness.suite("Mine", seeds=1), **options)
            assert (same.failed, harness.computed_by(same)) == (False, computed)
        monkeypatch.syspath_prepend(tmp_path / "here")
        [reason] = harness.run(harness.suite("Mine", seeds=1), **options).totals["reason"]
    assert "copy of here/late_import.py is missing or differs" in reason
