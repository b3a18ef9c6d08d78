import csv
import html
import io
import json
import re

import pytest
from markdown_it import MarkdownIt
from rich.cells import cell_len

import pabbench
import sample_runs
from pabbench._ranking.tables.formatting import format_rows
from pabbench._ranking.tables.views import VIEWS
from pabbench._text import amount_writer, printable, spreadsheet_safe
from pabbench.cli import main
from sample_runs import AWKWARD

pytestmark = pytest.mark.slow

RUNS = [sample_runs.mixed, sample_runs.awkward, sample_runs.in_money]


@pytest.fixture
def run(tmp_path_factory):
    return sample_runs.mixed(tmp_path_factory)


@pytest.fixture
def awkward(tmp_path_factory):
    return sample_runs.awkward(tmp_path_factory)


@pytest.mark.parametrize("show", VIEWS)
@pytest.mark.parametrize("sample", RUNS)
def test_every_table_in_every_format(sample, show, tmp_path_factory, capsys):
    run = sample(tmp_path_factory)

    def printed(style):
        status = main(["leaderboard", str(run.folder), "--show", show, "--format", style])
        assert status == run.failed
        return capsys.readouterr().out

    rows = json.loads(printed("json"), parse_constant=pytest.fail)
    assert rows == getattr(run, "leaderboard" if show == "scenarios" else show)()
    assert len(list(csv.DictReader(io.StringIO(printed("csv"), newline="")))) == len(rows)
    assert len(printed("markdown").splitlines()) == len(rows) + 2
    assert ("tabular" in printed("latex")) == bool(rows)
    lines = printed("table").splitlines()
    assert all(line.isprintable() and cell_len(line) <= 80 for line in lines)


def test_the_table_folds_absences_and_ends_with_the_leaders(run):
    table, leaders = str(run).split("\nLeaders\n")
    assert "Skipped hedge: needs full feedback" in table
    assert "Failed flaky: learner flaky in round 1" in table
    for row in run.tracks():
        if row["rank"] == 1:
            assert row["track"].capitalize() in leaders
            assert row["learner"] in leaders


def test_a_backtest_ends_with_its_total(tmp_path_factory):
    run = sample_runs.in_money(tmp_path_factory)
    best = sample_runs.where(run.leaderboard(), scenario="(total)")[0]
    assert f"{best['learner']} earns {best['utility']:,.0f}" in str(run).split("\nLeaders\n")[1]


def test_the_terminal_shows_names_as_they_are(awkward):
    text = str(awkward)
    assert "[bold]\\x1b[31m red" in text
    assert "One seed gives no interval" in text


def test_huge_figures_still_fit(run):
    row = run.leaderboard()[0] | {"learner": "x" * 200}
    row |= dict.fromkeys(("utility", "regret", "regret_low", "regret_high"), -9.87e12)
    text = format_rows([row])
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("x") == 200


def test_csv_has_exact_numbers_and_no_formula(awkward):
    rows = list(csv.DictReader(io.StringIO(awkward.format("csv"), newline="")))
    assert {row["learner"] for row in rows} == {*AWKWARD, "'=1+1"} - {"=1+1"}
    assert [float(row["utility"]) for row in rows] == [r["utility"] for r in awkward.leaderboard()]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t1", "\r1", "  =1"])
def test_spreadsheet_safe(text):
    assert spreadsheet_safe(text) == f"'{text}"
    assert spreadsheet_safe(f"a{text}") == f"a{text}"


def test_markdown_renders_names_as_text(awkward):
    page = MarkdownIt("commonmark").enable("table").render(awkward.format("markdown"))
    assert set(re.findall(r"<(\w+)", page)) == {"table", "thead", "tbody", "tr", "th", "td"}
    cells = {html.unescape(cell) for cell in re.findall(r"<td>(.*?)</td>", page)}
    assert cells >= set(map(printable, AWKWARD))


def test_latex_escapes_names_and_keeps_its_columns(awkward):
    text = awkward.format("latex")
    assert r"50\%\_x \$\textbackslash{}alpha\{\$" in text
    bare = re.sub(r"\\[%_$&#{}]|\$-\$", "", text)
    assert not set(bare) & set("%_$#^~<>|")
    assert bare.count("{") == bare.count("}")
    for table in bare.split("\n\n"):
        columns = len(re.match(r"\\begin\{tabular\}\{(\w+)\}", table)[1])
        assert {line.count("&") for line in table.splitlines()} == {0, columns - 1}


@pytest.mark.parametrize(
    ("amounts", "written"),
    [
        ([1234567.8, -0.2], ["1,234,568", "0"]),
        ([1234.56, 1], ["1,234.6", "1.0"]),
        ([0.0123, 1e-17], ["0.012300", "0.000000"]),
        ([1e-15], ["0.0"]),
        ([17297.499999999996], ["17,298"]),
    ],
)
def test_amounts_share_their_decimals(amounts, written):
    assert list(map(amount_writer(amounts), amounts)) == written


def test_unknown_names_are_refused(run):
    with pytest.raises(pabbench.InputError, match="did you mean 'latex'"):
        run.format("latx")
    with pytest.raises(pabbench.InputError, match="did you mean 'pairs'"):
        run.format(show="pair")
