"""A suite is checked before anything runs, and each mistake is named with its place."""

import codecs
from pathlib import Path

import pytest

import harness
import pabbench
from harness import suite
from pabbench._suite.files import built_in_names
from pabbench._suite.parse import load_suite

REGISTRY = pabbench.Registry()


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        (suite("hedg"), "learner 1: unknown learner 'hedg'; did you mean 'hedge'?"),
        (
            suite("hedge", {"name": "shade", "facter": 1}),
            "learner 2: shade: unknown parameter 'facter'; did you mean 'factor'?",
        ),
        (suite({"name": "shade", "factor": "big"}), "factor = 'big': expected float, got str"),
        (suite({"name": "shade", "factor": 2}), "factor = 2: expected float <= 1.0"),
        (suite({"factor": 2}), 'expected "name"'),
        (suite("shade", "shade"), "2 learners are called 'shade'"),
        (
            suite("shade", round=5),
            "scenario 1 (small): unknown field 'round'; did you mean 'rounds'?",
        ),
        (suite("shade", rounds=0), "rounds = 0: expected int >= 1"),
        (suite("shade", rounds=10**12), "limit"),
        (suite("shade", seeds=10**9), "limit of 1,000,000 jobs"),
        (suite("shade", ticks=10**7), "memory limit"),
        (suite("shade", demand=3), "demand (3) must not exceed units (2)"),
        (suite("shade", rho=-1), "rho = -1"),
        (suite("shade", alpha=float("nan")), "scenarios[1].alpha must be a finite number"),
        (suite("shade", alpha=[0, 1]), "write alpha = { sweep = [...] }"),
        (suite("shade", alpha={"sweep": []}), "alpha: a sweep is written"),
        (suite("shade", feedback="bandits"), "did you mean 'bandit'?"),
        (
            suite("shade", adversary="idd"),
            "adversary: unknown adversary 'idd'; did you mean 'iid'?",
        ),
        (
            suite("shade", adversary={"name": "iid", "distribution": "norml"}),
            "did you mean 'normal'?",
        ),
        (suite("shade", adversary={"name": "iid", "low": 2}), "must not exceed high"),
        (suite("shade", units=3), "values: finite: vector 1 has 2 values, but demand is 3"),
        (suite("shade", values={"name": "finite", "vectors": [[0.1, 0.2]]}), "vector 1 rises"),
        (suite("shade", values=harness.VECTORS | {"weights": [1]}), "weights must be 2 numbers"),
        (suite("shade", seats=2), "needs 2 or more `learners`"),
        (suite("shade", "hedge", seats=[{}, {"ticks": 3}]), "seat 2: unknown field 'ticks'"),
        (suite("shade", "hedge", seats=2, adversary="adaptive"), "not a market"),
        ({"learners": ["shade"]}, "the field 'scenarios' is missing"),
        ({"learners": ["shade"], "scenarios": [harness.scenario()] * 2}, "2 scenarios are called"),
        ("quik", "did you mean 'quick'?"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(document, complaint):
    with pytest.raises(pabbench.InputError) as raised:
        harness.run(document)
    assert complaint in str(raised.value)
    assert not Path("out").exists()


def test_sweeps_expand_to_a_grid_and_lists_stay_lists():
    adversaries = ["iid", {"name": "switching", "levels": [0.1, 0.3], "period": {"sweep": [5]}}]
    document = suite(
        {"name": "shade", "factor": {"sweep": [0.5, 0.8]}},
        rho={"sweep": [0.1, "none"]},
        adversary={"sweep": adversaries},
    )
    scenarios = load_suite(document, REGISTRY).scenarios
    assert [scenario.name for scenario in scenarios] == [
        "small[adversary=iid,rho=0.1]",
        "small[adversary.period=5,adversary=switching(levels=(0.1,0.3)),rho=0.1]",
        "small[adversary=iid,rho=none]",
        "small[adversary.period=5,adversary=switching(levels=(0.1,0.3)),rho=none]",
    ]
    assert [scenario.seats[0].setting.budget for scenario in scenarios] == [12, 12, None, None]
    assert scenarios[1].adversary.arguments == {"levels": (0.1, 0.3), "period": 5}
    assert [(learner.label, learner.arguments) for learner in scenarios[0].learners] == [
        ("shade[factor=0.5]", {"factor": 0.5}),
        ("shade[factor=0.8]", {"factor": 0.8}),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_files_open_as_editors_save_them(encoding, line_end):
    text = Path(harness.write_suite("shade")).read_text().replace("small", "Zürich")
    Path("suite.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_suite("suite.toml", REGISTRY).scenarios[0].name == "Zürich"


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"seeds = 1\nseeds = = 2", "not valid TOML.*line 2"),
        (b"seeds = 1\nname = 'Z\xfcrich'", "line 2.*save it as UTF-8"),
        (codecs.BOM_UTF8, "'scenarios' is missing"),
    ],
)
def test_unreadable_files_name_the_line(content, complaint):
    Path("suite.toml").write_bytes(content)
    with pytest.raises(pabbench.InputError, match=complaint):
        load_suite("suite.toml", REGISTRY)


@pytest.mark.parametrize("name", built_in_names())
def test_built_in_suites_are_valid(name):
    assert load_suite(name, REGISTRY).scenarios


@pytest.mark.slow
def test_quick_plays_every_learner_and_synthetic_adversary():
    results = harness.run(
        (document := load_suite("quick", REGISTRY).document)
        | {"seeds": 1, "scenarios": [table | {"rounds": 20} for table in document["scenarios"]]}
    )
    played = set(results.totals.filter(status="ok")["learner"])
    assert played == set(REGISTRY.plugins["learner"])
    met = {scenario.adversary for scenario in results.scenarios.values()}
    # The modelled adversaries are in `arena`, since `quick` keeps its scenarios.
    adversaries = REGISTRY.plugins["adversary"].items()
    others = {name for name, entry in adversaries if ".modelled." not in entry.plugin.__module__}
    assert met == others - {"replay"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('```toml\nname = "a"\n```\n', "Markdown fence"),
        ('name = "a"\nseeds\xa0= 2\n', "line 2.*no-break space"),
        ("name = \u201ca\u201d\n", "left double quotation mark"),
    ],
)
def test_what_pasting_leaves_behind_is_named(text, message, tmp_path):
    (tmp_path / "suite.toml").write_text(text, "utf-8")
    with pytest.raises(pabbench.InputError, match=message):
        load_suite(tmp_path / "suite.toml", REGISTRY)
