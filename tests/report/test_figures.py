import re

import pytest

import pabbench
import sample_runs
from pabbench.cli import main


@pytest.fixture
def run(tmp_path_factory):
    return sample_runs.mixed(tmp_path_factory)


def labels(path):
    """matplotlib names each text in a comment beside its outline."""
    return set(re.findall(r"<!-- (.*?) -->", path.read_text("utf-8")))


@pytest.mark.slow
def test_the_overview_in_every_format(run, tmp_path):
    options = ["--figures", "out", "--only", "overview", "--as", "svg,png,pdf"]
    assert main(["report", str(run.folder), *options]) == 0
    starts = {path.name: path.read_bytes()[:4] for path in (tmp_path / "out").iterdir()}
    assert starts == {"overview.svg": b"<?xm", "overview.png": b"\x89PNG", "overview.pdf": b"%PDF"}
    scores = {f"{row['score']:z.1%}" for row in run.tracks() if row["rank"]}
    assert scores < labels(tmp_path / "out/overview.svg")


@pytest.mark.slow
def test_every_figure_of_a_market(run, tmp_path):
    paths = run.figures(tmp_path, "svg", only="duel-*")
    assert {path.stem.removeprefix("duel-") for path in paths} == {
        *("regret", "regret-loglog", "bids", "spend", "speed", "head-to-head", "payoffs"),
        *("revenue", "welfare", "mean-price", "lowest-price"),
    }
    assert all("fixed-4" in labels(path) for path in paths)


def test_chosen_learners_and_the_same_file_each_time(run, tmp_path):
    first, second = (
        run.figures(tmp_path / name, ["svg"], only="calm-regret", learners="hedge,twin")[0]
        for name in "ab"
    )
    assert {"hedge", "twin", "shade"} & labels(first) == {"hedge", "twin"}
    assert first.read_bytes() == second.read_bytes()


def test_no_regret_to_put_on_log_axes(run, tmp_path):
    (path,) = run.figures(tmp_path, "svg", only="barren-regret-loglog", learners=["shade"])
    assert "shade" in labels(path)


@pytest.mark.slow
def test_names_are_neither_formulas_nor_paths(tmp_path_factory, tmp_path):
    run = sample_runs.awkward(tmp_path_factory)
    (path,) = run.figures(tmp_path / "out", "svg", only="*round-regret")
    assert path == tmp_path / "out/one_round-regret.svg"
    assert sample_runs.AWKWARD[4] in labels(path)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--figures", "out", "--as", "gif"], "choose from pdf, png, svg"),
        (["--figures", "out", "--only", "overveiw"], "did you mean 'overview'"),
        (["--figures", "out", "--learners", "hedg"], "did you mean 'hedge'"),
        (["--figures", "out", "--out", "page.html"], "takes no --out"),
        (["--only", "overview"], "add --figures"),
    ],
)
def test_bad_options_are_refused(run, options, complaint, capsys, tmp_path):
    assert main(["report", str(run.folder), *options]) == 2
    assert complaint in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.fixture
def drawn(monkeypatch):
    """The axes of each figure that is saved, in place of its file."""
    from matplotlib.figure import Figure

    axes = []

    def keep(figure, path, **_):
        axes.append(figure.axes[0])
        path.touch()

    monkeypatch.setattr(Figure, "savefig", keep)
    return axes


@pytest.mark.slow
def test_a_backtest_has_the_figures_of_its_page(tmp_path_factory, tmp_path, drawn):
    found = sample_runs.backtested(tmp_path_factory)
    leader = found.leaderboard[0]
    yardsticks = [found.optimum, found.own["utility"]]
    for name in "profit", "months", "script*-prices":
        assert len(found.results.figures(tmp_path, only=name)) == 1
    profit, months, prices = drawn

    endings = [line.get_ydata()[-1] for line in profit.lines]
    assert endings == pytest.approx([row["utility"] for row in found.leaderboard] + yardsticks)
    assert [sum(bars.datavalues) for bars in months.containers] == pytest.approx(
        [leader["utility"], *yardsticks]
    )
    assert [label.get_text() for label in months.get_xticklabels()][::5] == ["2025-01", "2025-06"]
    bids, to_beat = prices.lines
    assert to_beat.get_ydata()[:2].tolist() == [14, 15]
    assert str(bids.get_xdata()[1]) == "2025-01-13T00:00"


def test_a_log_without_dates_is_drawn_by_number_and_keeps_its_other_figures(tmp_path, drawn):
    options = {"learners": "ftl", "seeds": 1, "report": False, "progress": False}
    paths = pabbench.backtest([6, 5, 6, 9], values=10, tick=1, **options).results.figures(tmp_path)
    ordinary = "profit", "regret", "regret-loglog", "bids", "spend", "speed"
    names = ["backtest-prices", "profit", "overview", *(f"backtest-{name}" for name in ordinary)]
    assert [path.stem for path in paths] == names
    assert drawn[0].lines[-1].get_xydata().tolist() == [[1, 6], [2, 5], [3, 6], [4, 9]]
