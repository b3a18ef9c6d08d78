import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import harness
import pabbench


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "pabbench", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in loaded
    assert not loaded & {"numpy", "polars", "rich", "scipy", "matplotlib", "pluggy", "msgspec"}


def test_the_built_in_plugins_leave_a_worker_free_to_fork():
    """Polars starts threads when it is imported, and each job would then need an interpreter."""
    program = "import sys, pabbench._workers.template; pabbench.Registry(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"pabbench_learners", "pabbench_adversaries"} <= set(loaded)
    assert not {"polars", "rich", "scipy", "matplotlib"} & set(loaded)


def test_a_checkout_that_hides_the_package_says_what_to_do():
    Path("pabbench").mkdir()
    shutil.copy(pabbench.__file__, "pabbench")
    command = [sys.executable, "-S", "-c", "import pabbench"]
    assert "pip install -e ." in subprocess.run(command, capture_output=True, text=True).stderr


def test_every_public_name_loads():
    assert all(getattr(pabbench, name) is not None for name in pabbench.__all__)


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "missing.toml"],
        ["run", "."],
        ["run", "--jobs", "0"],
        ["run", "--timeout", "nan"],
        ["run", "--plugin", "missing.py"],
        ["run", "suite.toml", "--out", "suite.toml"],
        ["run", "suite.toml", "--debug", "small/shade/7"],
        ["new-plugin", "two words"],
        ["new-plugin", "json"],
        ["new-plugin", "hedge"],
        ["new-plugin", "occupied"],
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, capsys):
    from pabbench.cli import main

    Path("occupied").mkdir()
    harness.write_suite("shade", path="occupied/suite.toml")
    harness.write_suite("shade")
    assert main(arguments) == 2
    output, errors = capsys.readouterr()
    assert (output, errors.count("\n")) == ("", 1)
    assert errors.startswith("pabbench: error: ")
