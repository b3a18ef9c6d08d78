"""The examples of the README and the docs, page by page as a reader would follow them."""

import re
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

import pabbench
from pabbench import cli
from pabbench._suite.parse import load_suite

CHECKOUT = Path(__file__).parents[2]
# The tutorials come first, since other pages use the files that they write.
FIRST = ["README.md", "docs/tutorial.md", "docs/backtest.md", "docs/running.md"]
PAGES = list(dict.fromkeys(FIRST + sorted(f"docs/{p.name}" for p in CHECKOUT.glob("docs/*.md"))))
BLOCK = re.compile(r"(?:[Ss]ave[^`]*`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These are only parsed. They need a cluster, a colleague, a real log, or many minutes.
NOT_RUN = re.compile(
    r"SLURM|--scheduler|bob/|\bpaper\b|standard|--figures docs|backtest (?!--|tenders|bills)"
)
SHORTER = {"arena": ["--only", "rounds-50"], "quick": ["--seeds", "1"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reader")


def commands_in(block):
    """The arguments of each `pabbench` command. A synopsis, with its placeholders, is none."""
    for line in block.replace("\\\n", " ").splitlines():
        found = re.match(r"(?:\$ |(?:pip install uv && )?uv run )?pabbench (.*)", line)
        if found and not re.search(r"\[[A-Z-]{2}", line):
            yield shlex.split(found[1], comments=True)


def follow(page, capsys):
    names = {"__name__": "reader"}
    for file, language, block in BLOCK.findall((CHECKOUT / page).read_text("utf-8")):
        if file:
            Path(file).write_text(block, "utf-8")
        elif language == "python":
            code = compile(block, page, "exec")
            if not NOT_RUN.search(block):
                exec(code, names)
        elif language == "toml":
            scenario = {"name": "any", "rounds": 5, "units": 1, "ticks": 2}
            suite = {"learners": ["ftl"], "scenarios": [scenario]} | tomllib.loads(block)
            assert load_suite(suite, pabbench.Registry()).scenarios
        elif language in ("sh", "console"):
            for arguments in commands_in(block):
                run(arguments, block if language == "console" else None, capsys)


def run(arguments, transcript, capsys):
    cli._parse(arguments)
    if NOT_RUN.search(" ".join(arguments)):
        return
    if "--write-example" in arguments:
        Path(arguments[-1]).unlink(missing_ok=True)
    capsys.readouterr()
    assert cli.main(arguments + SHORTER.get(arguments[1], [])) == 0
    if transcript and "--write-example" not in arguments:
        assert transcript.endswith(capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_examples_run(page, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    if page in ("docs/leaderboard.md", "docs/results.md") and not Path("results/quick").exists():
        pabbench.run("quick", seeds=1)
    if page in ("docs/backtest-options.md", "docs/plugins.md") and not Path("tenders.csv").exists():
        for tutorial in FIRST[1:3]:
            follow(tutorial, capsys)
    try:
        follow(page, capsys)
    finally:
        sys.modules.pop("mine", None)
