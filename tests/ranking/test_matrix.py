"""The matrix of scenarios and learners, and the LaTeX of every table."""

import json
import shutil
import subprocess

import numpy as np
import polars as pl
import pytest
from rich.cells import cell_len

import sample_runs
from pabbench._ranking.contest import Contest
from pabbench._ranking.matrix import MatrixOptions, score_matrix
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.formatting import format_rows
from pabbench._ranking.tables.matrix import format_matrix
from pabbench._ranking.track import Track
from pabbench._store.frames import MEASURES
from pabbench.cli import main
from sample_runs import AWKWARD

HOSTILE = [*AWKWARD, "scenario", 'a--b "c" !`', "*x", "ąþð«é»ß ρ😀", "\\input{x}^^5c~#&"]


@pytest.fixture
def run(tmp_path_factory):
    return sample_runs.mixed(tmp_path_factory)


def made_up(scenarios, learners):
    rng = np.random.default_rng(0)

    def measures():
        return {name: rng.normal(5, 9, 3) for name in MEASURES} | {"reference": np.full(3, 9.0)}

    return [
        Contest(name, Track(), 3, {learner: measures() for learner in learners}, {})
        for name in scenarios
    ]


def large():
    return made_up([*HOSTILE, *map(str, range(60))], [*HOSTILE, "primal-dual-bandit-unknown"])


@pytest.mark.parametrize("measure", ["of_reference", "share", "regret", "reference", "spend"])
def test_each_cell_is_the_leaderboards_figure(run, measure):
    cells = {row["scenario"]: row for row in run.matrix(measure=measure)}
    for row in run.leaderboard():
        assert cells[row["scenario"]][row["learner"]] == pytest.approx(row[measure])


def test_filters_and_the_spread(run, capsys):
    options = ["--learners", "twin,hedge", "--only", "calm", "--only", "bl*", "--spread"]
    main(["leaderboard", str(run.folder), "--show", "matrix", "--format", "json", *options])
    calm, blind = json.loads(capsys.readouterr().out)
    assert list(calm) == ["scenario", "twin", "twin sd", "hedge", "hedge sd"]
    assert (blind["scenario"], blind["hedge"]) == ("blind", None)
    seeds = run.totals.filter(scenario="calm", learner="hedge")
    spread = seeds.select((pl.col("utility") / pl.col("reference")).std()).item()
    assert calm["hedge sd"] == pytest.approx(spread)
    latex = run.format("latex", "matrix", learners="twin,hedge", only="calm", spread=True)
    assert latex.count(r"\begin{tabular}") == latex.count(r"\textbf") == 1
    assert rf"{100 * calm['hedge']:.1f} $\pm$ {100 * spread:.1f}" in latex


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--show", "matrix", "--learners", "hedg"], "did you mean 'hedge'"),
        (["--show", "matrix", "--only", "clam"], "did you mean 'calm'"),
        (["--show", "matrix", "--measure", "regrett"], "did you mean 'regret'"),
        (["--only", "calm"], "add --show matrix"),
    ],
)
def test_bad_options_are_refused(run, options, complaint, capsys):
    assert main(["leaderboard", str(run.folder), *options]) == 2
    assert complaint in capsys.readouterr().err


def test_a_sweep_is_chosen_by_its_name_or_by_one_of_its_points():
    found = made_up(["a[x=1]", "a[x=2]", "b"], ["m[p=1,q=2]", "m[p=2,q=2]", "n"])

    def chosen(learners, only):
        matrix = score_matrix(found, MatrixOptions(learners, only))
        return matrix.learners, [contest.name for contest in matrix.contests]

    assert chosen("m", "a") == (["m[p=1,q=2]", "m[p=2,q=2]"], ["a[x=1]", "a[x=2]"])
    assert chosen("n,m[p=2,q=2]", "a[x=2]") == (["n", "m[p=2,q=2]"], ["a[x=2]"])


def test_a_large_matrix_fits_the_terminal_and_loses_no_cell():
    matrix = score_matrix(large(), MatrixOptions(spread=True))
    text = format_matrix(matrix, "table")
    assert all(line.isprintable() and cell_len(line) <= 80 for line in text.splitlines())
    assert text.count("±") == len(matrix.contests) * len(matrix.learners) + 1
    row = matrix.rows()[0]
    assert (row["scenario"], len(row)) == (HOSTILE[0], 1 + 2 * len(matrix.learners))


def compiled(text, folder):
    document = f"\\documentclass{{article}}\\begin{{document}}\n{text}\n\\end{{document}}"
    (folder / "table.tex").write_text(document, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "table.tex"]
    finished = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    log = finished.stdout.decode(errors="replace")
    assert finished.returncode == 0, log[-2000:]
    return log


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdfLaTeX")
def test_latex_compiles_with_long_tables_and_any_name(tmp_path):
    matrix = score_matrix(large(), MatrixOptions(spread=True))
    assert "Overfull" not in compiled(format_matrix(matrix, "latex"), tmp_path)
    characters = [chr(code) for code in (*range(32, 0x180), *range(0x2010, 0x2030), 0x20AC)]
    [contest] = made_up([HOSTILE[0]], [*HOSTILE, *characters])
    assert r"Overfull \vbox" not in compiled(format_rows(ranking(contest), "latex"), tmp_path)
