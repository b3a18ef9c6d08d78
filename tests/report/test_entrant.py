"""A run with an entrant: its summary ends with the entrant, and its report opens on it."""

import contextlib
import json
import re
import shutil
import sqlite3

import msgspec
import pytest

import pabbench
import sample_runs
from pabbench._ranking.leaderboard import Leaderboard
from pabbench._report import gallery, profiles
from pabbench._report.suite_gallery import SuiteGallery
from pabbench._store.record import TuningRecord
from sample_runs import SWEEP, only


@pytest.fixture
def run(tmp_path_factory):
    return sample_runs.entered(tmp_path_factory)


def edited(run, *statements):
    """Opens a copy of the run, in which these SQL statements have changed the store."""
    shutil.copytree(run.folder, "copy")
    with contextlib.closing(sqlite3.connect("copy/results.sqlite")) as database, database:
        for statement in statements:
            database.execute(statement)
    return pabbench.load("copy")


def page_data(run):
    text = run.report("page.html").read_text("utf-8")
    return text, json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', text)[1])


@pytest.mark.slow
@pytest.mark.parametrize("most_lines", [100, 50, 30])
def test_the_summary_fits_and_ends_with_the_entrant(run, monkeypatch, most_lines):
    monkeypatch.setattr("pabbench._ranking.tables.summary.MOST_LINES", most_lines)
    text = run.format(show="summary")
    assert len(text.splitlines()) <= most_lines
    assert max(map(len, text.splitlines())) <= 80
    ending = text.split("Where truthful stands")[1]
    for row in sample_runs.where(run.tracks(), learner="truthful"):
        leader = sample_runs.where(run.tracks(), track=row["track"])[0]
        gap = f"{100 * (row['score'] - leader['score']):.1f}"
        assert re.search(f"{row['track']} +=?{row['rank']} of 6 .* {gap} ", ending)
    rows = sample_runs.where(run.leaderboard(), learner="truthful")
    weakest = sorted(rows, key=lambda row: (row["of_reference"], row["scenario"]))
    assert [row["scenario"] in ending for row in weakest] == [True] * 3 + [False] * 2


@pytest.mark.parametrize("style", ["json", "csv", "markdown", "latex"])
def test_the_summary_changes_no_other_format(run, style):
    assert run.format(style, "summary") == run.format(style)


def test_every_shortfall_is_from_the_reference_and_adds_up(run):
    rows = Leaderboard(run).entrant("truthful").scenarios
    assert {row["yardstick"] for row in rows} == {"(reference)"}
    for row in rows:
        share = only(run.leaderboard(), scenario=row["scenario"], learner="truthful")
        parts = row["overpaid"] + row["missed"] + row["unspent"]
        assert parts == pytest.approx(1 - share["of_reference"])
    assert only(rows, scenario="spiky")["overpaid"] > 0.9


def test_the_page_opens_on_the_entrant_and_draws_it_everywhere(run, monkeypatch):
    monkeypatch.setattr(gallery, "MAX_LEARNERS", 2)
    monkeypatch.setattr(profiles, "SHOWN_AT_FIRST", 2)
    text, data = page_data(run)
    assert text.index("Where truthful stands") < text.index("Who leads")
    [entrant] = data["entrants"]
    assert [style["name"] for style in data["styles"] if style["is_entrant"]] == ["truthful"]
    of_scenarios = [chart for charts in data["scenarios"] for chart in charts]
    for chart in *data["overview"], *data["profiles"], *of_scenarios, data["sweeps"][0]:
        parts = chart.get("lines") or chart.get("dots") or []
        assert entrant in chart.get("learners", [part["learner"] for part in parts])


def test_curves_and_bids_stand_beside_the_reference(run):
    charts = SuiteGallery(Leaderboard(run))
    [spiky], names = charts.charts(charts.contests[:1]), list(charts.places)
    rows = sample_runs.where(run.leaderboard(), scenario="spiky")
    by_name = {chart.name: chart for chart in spiky}
    for line in by_name["against-reference"].lines:
        row = only(rows, learner=names[line.learner])
        assert line.y[-1] == pytest.approx(row["reference"] - row["utility"], rel=1e-5)
    for name in "bids", "spend":
        focus = [names[place] for place in by_name[name].focus]
        assert focus == [rows[0]["learner"], "truthful", "(reference)"]


def test_beside_published_results_every_line_shows_the_first_seed(run):
    others = "SELECT job FROM plan WHERE learners != json_array('truthful')"
    copy = edited(
        run,
        f"UPDATE seats SET timeline = '{{}}' WHERE job IN ({others} AND seed > 0)",
        f"UPDATE seats SET job = job || '-published' WHERE job IN ({others})",
        f"UPDATE jobs SET key = key || '-published' WHERE key IN ({others})",
        f"UPDATE plan SET job = job || '-published' WHERE job IN ({others})",
    )
    _, data = page_data(copy)
    spend = only(data["scenarios"][0], name="spend")
    endings = {data["styles"][line["learner"]]["name"]: line["y"][-1] for line in spend["lines"]}
    assert endings.pop("(reference)") > 0
    first = run.totals.filter(scenario="spiky", seed=0).select("learner", "spend")
    assert endings == pytest.approx(dict(first.rows()), rel=1e-5)
    assert "Seed 0 only" in spend["caption"]


def test_beating_an_exact_reference_is_flagged_but_beating_a_paced_one_is_not(run):
    assert "flagged" not in run.format().lower()
    copy = edited(
        run,
        "UPDATE seats SET utility = 1000 WHERE job IN (SELECT job FROM plan "
        "WHERE learners = json_array('truthful') AND scenario IN ('spiky', 'thrifty'))",
    )
    flagged = [row for row in copy.leaderboard() if "flagged" in (row["note"] or "")]
    assert [(row["scenario"], row["learner"]) for row in flagged] == [("spiky", "truthful")]
    for text in copy.format(show="summary").split("Where")[1], page_data(copy)[0]:
        assert "Flagged: truthful clearly beats the exact reference in spiky" in text


def test_a_tuned_row_tells_of_its_settings_and_seeds(run):
    copy = edited(run)
    copy.record = msgspec.structs.replace(copy.record, tuning={"truthful": TuningRecord(6, 50, 10)})
    texts = [copy.format(show=show) for show in ("summary", "scenarios", "tracks", "matrix")]
    for text in *texts, copy.format("latex", "matrix"), page_data(copy)[0]:
        assert "the best of 6 settings on seeds 50 to 59" in " ".join(text.split())


@pytest.mark.parametrize(("measure", "scale"), [("regret", 1), ("of_reference", 100)])
def test_a_measure_against_each_swept_parameter(run, measure, scale):
    charts = SuiteGallery(Leaderboard(run), measure)
    sweeps = {chart.name: chart for chart in charts.sweeps(by_scenario=True)}

    def figure(scenario, learner):
        return scale * only(run.leaderboard(), scenario=scenario, learner=learner)[measure]

    lines = sweeps["sweep-plain-alpha"].lines
    [line] = [line for line in lines if line.learner == charts.places["truthful"]]
    assert line.x == [0.25, 0.5, 1]
    expected = [figure(f"plain[alpha={alpha}]", "truthful") for alpha in line.x]
    assert line.y == pytest.approx(expected, rel=1e-5, abs=1e-9)
    [line] = sweeps["sweep-spiky-factor"].lines
    assert (line.x, line.label) == (SWEEP, "shade")
    expected = [figure("spiky", f"shade[factor={factor}]") for factor in SWEEP]
    assert line.y == pytest.approx(expected, rel=1e-5)


def test_the_spread_shows_every_seed(run):
    charts = SuiteGallery(Leaderboard(run), "spend")
    [dot] = charts.spread(charts.contests[0], ["truthful"]).dots
    seeds = run.totals.filter(scenario="spiky", learner="truthful")["spend"]
    assert dot.points == pytest.approx(seeds.to_list(), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sweep-plain-alpha", "seeds-spiky", "shortfall-truthful"])
def test_the_figures_for_a_paper_are_drawn(run, name):
    [path] = run.figures("out", "svg", only=name, measure="utility")
    assert "truthful" in path.read_text("utf-8")
