"""A run's workers are forks of one interpreter, but only while that interpreter is up to date."""

import contextlib
import sys
from pathlib import Path

import psutil
import pytest

import harness
from pabbench._workers.pool import Worker
from pabbench._workers.template import Template

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it forks")]


def test_workers_share_one_interpreter_and_no_plugin():
    note = "import psutil, sys\nopen(f'{psutil.Process(os.getppid()).ppid()}.parent', 'w')\n"
    check = "assert sum(name.startswith('pabbench_file') for name in sys.modules) == 1"
    plugins = [harness.write_learners(f"{name}.py", **{name: note + check}) for name in "AB"]
    results = harness.run(harness.suite("A", "B", rounds=1), plugins=plugins, jobs=2)
    [parent] = Path().glob("*.parent")
    assert not results.failed
    assert not psutil.pid_exists(int(parent.stem))


def test_a_module_that_is_edited_during_a_run_gets_a_new_interpreter(monkeypatch):
    Path("sitecustomize.py").write_text("")
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    with contextlib.closing(Template()) as template:
        with contextlib.closing(Worker((), None, template=template)):
            assert len(psutil.Process().children(recursive=True)) > len(psutil.Process().children())
        Path("sitecustomize.py").write_text("EDITED = True")
        assert template.fork_worker() is None
