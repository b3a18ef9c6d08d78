"""The page in headless Chromium. Every test also fails on a console error or a request."""

import shutil

import pytest

import sample_runs
from pabbench._text import printable
from sample_runs import AWKWARD, where

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
TABLE = ".panel:not([hidden]) > .scroll table"


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, tmp_path_factory):
    page, problems, requests = browser.new_page(), [], []
    page.set_default_timeout(120_000)
    page.on("console", lambda m: m.type in ("error", "warning") and problems.append(m.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: requests.append(request.url))

    def opened(sample, width=1280):
        run = sample(tmp_path_factory)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto((run.folder / "report.html").as_uri())
        return run, page

    yield opened
    assert (problems, requests) == ([], [page.url.partition("#")[0]])
    page.close()


def column(page, key):
    index = page.locator(f"{TABLE} th[data-key={key}]").evaluate("th => th.cellIndex")
    return page.locator(f"{TABLE} td:nth-child({index + 1})").all_inner_texts()


def numbers(page, key):
    return [float(text.replace(",", "")) for text in column(page, key)]


def plotted(page, figure, field="data"):
    return page.locator(f"#figures [data-name={figure}] .js-plotly-plot").evaluate(
        f"plot => plot.{field}"
    )


def lines(page, figure):
    return {trace["name"]: trace for trace in plotted(page, figure) if "name" in trace}


@pytest.mark.slow
def test_every_scenario_shows_the_numbers_of_the_json(visit):
    run, page = visit(sample_runs.mixed)
    leader = run.tracks()[0]
    assert f"{leader['learner']} earns {leader['score']:.1%}" in page.text_content(".card")
    assert "<i>unlucky</i>" in page.inner_text("#absences")
    colours = {}
    for scenario in run.scenarios:
        page.select_option("#scenario", label=scenario)
        rows = where(run.leaderboard(), scenario=scenario, status="ok")
        assert column(page, "learner") == [row["learner"] for row in rows]
        for key in "rank", "utility", "regret", "spend":
            assert numbers(page, key) == pytest.approx([row[key] for row in rows], abs=0.051)
        for figure in "regret", "spend":
            drawn = lines(page, figure)
            for row in rows:
                trace = drawn[row["learner"]]
                assert trace["y"][-1] == pytest.approx(row[figure], rel=1e-5, abs=1e-9)
                colour = trace["line"]["color"]
                assert colours.setdefault(row["learner"], colour) == colour
    assert len(set(colours.values())) == len(colours)
    names = page.locator("#figures figure").evaluate_all("all => all.map(f => f.dataset.name)")
    assert {"payoffs", "head-to-head", "revenue", "welfare", "mean-price", "speed"} < set(names)


@pytest.mark.slow
def test_sorting_log_axes_and_choosing_lines(visit):
    _, page = visit(sample_runs.mixed)
    for key, read in ("spend", numbers), ("learner", column):
        before = read(page, key)
        for descending in False, True:
            page.click(f"{TABLE} th[data-key={key}] button")
            assert read(page, key) == sorted(before, reverse=descending)

    page.get_by_role("button", name="log-log").click()
    layout = plotted(page, "regret", "layout")
    assert layout["xaxis"]["type"] == layout["yaxis"]["type"] == "log"

    page.locator("#learners").get_by_role("button", name="hedge").click()
    assert set(lines(page, "regret")) == {"shade", "twin", "truthful"}


@pytest.mark.slow
def test_names_stay_text_and_a_phone_needs_no_sideways_scroll(visit):
    run, page = visit(sample_runs.awkward, width=360)
    assert page.inner_text("h1") == AWKWARD[0]
    for index in range(len(run.scenarios))[-2:]:
        page.select_option("#scenario", index=index)
        assert set(column(page, "learner")) == set(map(printable, AWKWARD))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("window.hacked") is None
    assert page.locator("img, b").count() == 0
    labels = page.locator("#overview figure:first-child .ytick").all_text_contents()
    assert {"=1+1", "a|b", AWKWARD[4], "<img src=x…p;<b>%{x}"} < set(labels)


@pytest.mark.slow
def test_the_entrant_comes_first_and_its_scenarios_are_one_click_away(visit):
    run, page = visit(sample_runs.entered, width=360)
    assert page.inner_text("main > section >> nth=0").startswith("Where truthful stands")
    assert page.locator(".shortfall .bars .point").count() == 3 * len(run.scenarios)
    assert page.locator("#sweeps .js-plotly-plot").count() > 1
    page.locator("#entrants").get_by_role("link", name="spiky").click()
    assert page.input_value("#scenario") == "spiky"
    assert page.inner_text(f"{TABLE} tr.entrant .name") == "truthful"
    leader = where(run.leaderboard(), scenario="spiky")[0]["learner"]
    assert set(lines(page, "spend")) == {leader, "truthful", "(reference)"}
    page.get_by_role("button", name="other lines").first.click()
    assert len(lines(page, "spend")) == 7
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_a_backtest_is_shown_in_its_money(visit):
    run, page = visit(sample_runs.in_money)
    assert "Rivals <b>stand</b> still." in page.inner_text("#leaders")
    totals = where(run.leaderboard(), scenario="(total)")
    assert numbers(page, "utility") == pytest.approx([row["utility"] for row in totals], abs=0.51)
    for row in totals:
        ending = lines(page, "profit")[row["learner"]]["y"][-1]
        assert ending == pytest.approx(row["utility"], rel=1e-5)
    budget = 0.2 * 2 * (120 + 70) * 10 * 50
    assert lines(page, "spend")["budget, spent evenly"]["y"] == pytest.approx([0, budget])

    page.select_option("#scenario", label="night")
    assert 5 < min(lines(page, "bids")["winning threshold"]["y"]) < 50
    assert len(column(page, "next_bid")) == 2


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 400])
def test_a_backtest_opens_with_the_next_bid_and_runs_on_the_calendar(
    visit, width, tmp_path_factory
):
    found = sample_runs.backtested(tmp_path_factory)
    _, page = visit(lambda _: found.results, width)
    leader, opening = found.leaderboard[0], page.inner_text("main > section >> nth=0")
    for product, prices in leader["next_bid"].items():
        assert printable(product) in opening
        assert f"{prices[0]:g} ({leader['next_chances'][product][0]:.0%})" in opening
    assert "held up" in opening
    assert not {"regret", "microseconds"} & set(page.inner_text("main").lower().split())
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    to_beat = lines(page, "prices")["price to beat"]
    assert (to_beat["x"][:2], to_beat["y"][:2]) == (["2025-01-06", "2025-01-13"], [14, 15])
    totals = {row["learner"]: row["utility"] for row in found.leaderboard}
    totals |= {"(best fixed bid)": found.optimum, "(the bidder's own)": found.own["utility"]}
    running, months = (
        page.locator(f"[data-name={name}] .js-plotly-plot").evaluate("plot => plot.data")
        for name in ("profit", "months")
    )
    assert {line["name"]: line["y"][-1] for line in running} == pytest.approx(totals, rel=1e-5)
    for bars in months:
        assert bars["x"] == [f"2025-0{month}" for month in range(1, 7)]
        assert sum(bars["y"]) == pytest.approx(totals[bars["name"]], rel=1e-5)
