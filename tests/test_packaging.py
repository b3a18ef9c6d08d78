"""Builds the sdist, a wheel from it, and uses that in a clean environment outside the checkout."""

import fcntl
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import harness
import pabbench

pytestmark = pytest.mark.slow

uv = pytest.importorskip("uv")
CHECKOUT = Path(__file__).parent.parent


def call(*command):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, capture_output=True, text=True, env=clean)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(programs, *packages):
    call(uv.find_uv_bin(), "pip", "install", "--python", programs / "python", *packages)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """It is built once for all of pytest's workers, and lightly optimised, which is quicker."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "dist"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not any(folder.glob("*.whl")):
            options = "--python", sys.executable, "-C", "cmake.define.CMAKE_CXX_FLAGS_RELEASE=-O1"
            call(uv.find_uv_bin(), "build", *options, "--out-dir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def programs(tmp_path_factory, wheel):
    folder = tmp_path_factory.mktemp("clean")
    call(uv.find_uv_bin(), "venv", "--python", sys.executable, folder / "env")
    install(folder / "env/bin", wheel, "pytest")
    return folder / "env/bin"


def test_the_example_plugin_reaches_a_leaderboard(programs):
    install(programs, shutil.copytree(CHECKOUT / "plugins/example", Path.cwd() / "example"))
    rows = json.loads(call(programs / "pabbench", "run", "example/suite.toml", "--format", "json"))
    assert {row["learner"]: row["status"] for row in rows}["example-bidder"] == "ok"
    assert Path("results/example-bidder/report.html").exists()


def test_a_new_plugin_installs_and_passes_its_tests(programs):
    call(programs / "pabbench", "new-plugin", "my-idea")
    assert "2 passed" in call(programs / "pytest", "my-idea")
    install(programs, "-e", "./my-idea")
    verdicts = call(programs / "pabbench", "check", "my-idea").splitlines()
    assert {"learner my-idea", "adversary my-idea-rivals"} <= set(verdicts)

    entry = "run", "arena", "--only", "rounds-50", "--learners", "my-idea", "--seeds", "1"
    call(programs / "pabbench", *entry, "--no-report", "--add-rivals", "my-idea-rivals")
    with Path("my-idea/my_idea_rivals.py").open("a") as file:
        file.write("# edited\n")
    call(programs / "pabbench", *entry, "--no-report")
    assert harness.computed_by(pabbench.load("results/arena-1")) == 0


def test_a_new_plugin_enters_the_arena_and_asv_tracks_it(programs, monkeypatch):
    call(programs / "pabbench", "new-plugin", "tracked")
    monkeypatch.chdir("tracked")
    entry = "--plugin", "tracked.py", "--add", "tracked", "--only", "weekly", "--format", "json"
    rows = json.loads(call(programs / "pabbench", "run", "arena", *entry))
    assert {row["learner"] for row in rows if row["seconds"] is not None} == {"tracked"}

    call("git", "init")
    call("git", "add", ".")
    call(
        "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Start"
    )
    monkeypatch.setenv("PIP_COMPILE", "0")  # Few of the libraries' modules are ever imported.
    asv = sys.executable, "-m", "asv"
    call(*asv, "machine", "--yes")
    measured = call(*asv, "run", "HEAD^!", "--quick", "--show-stderr", "--bench", "track")
    assert "failed" not in measured
    call(*asv, "publish")
    site = json.loads(Path(".asv/html/index.json").read_text())
    for figure in "regret", "shortfall":
        assert f"matches.Matches.track_{figure}" in site["benchmarks"]


def test_the_sdist_leaves_out_stray_files(tmp_path):
    ignored = shutil.ignore_patterns(".*", "results", "__pycache__")
    copy = shutil.copytree(CHECKOUT, tmp_path / "checkout", ignore=ignored)
    strays = ["tenders.csv", "mine.py", "docs/notes.txt", "tests/bids.xlsx", "pabbench/out.csv"]
    for stray in strays:
        (copy / stray).write_text("private")
    call(uv.find_uv_bin(), "build", "--sdist", "--python", sys.executable, "-o", "dist", copy)
    with tarfile.open(*Path("dist").glob("*.tar.gz")) as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    assert not packed & set(strays)
    assert {"pabbench/_store/inputs.sql", "cpp/lattice.hpp", "tests/conftest.py"} <= packed


def test_the_benchmarks_run_from_a_checkout_beside_an_installed_copy(programs, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    assert "--out" in call(programs / "python", "-m", "benchmarks.auto_targets", "--help")
    timed = "from benchmarks import targets; print(targets.run_seconds('ftl', 1, 1, rounds=5))"
    assert float(call(programs / "python", "-c", timed)) > 0


@pytest.mark.skipif(sys.platform != "linux", reason="auditwheel is for Linux")
def test_the_wheel_passes_auditwheel_and_runs_without_a_compiler(wheel, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)  # patchelf
    call(sys.executable, "-m", "auditwheel", "repair", wheel)
    (repaired,) = Path("wheelhouse").glob("*manylinux*.whl")
    call(uv.find_uv_bin(), "venv", "--python", sys.executable, "bare")
    bare = Path("bare/bin").absolute()
    install(bare, repaired)
    monkeypatch.setenv("PATH", str(bare))
    assert not any(map(shutil.which, ("cc", "c++", "g++", "clang++", "cmake")))
    entry = "--learners", "hedge", "--only", "weekly", "--seeds", "1", "--force", "--format", "json"
    assert {row["status"] for row in json.loads(call("pabbench", "run", "arena", *entry))} == {"ok"}
