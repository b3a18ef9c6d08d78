"""`verify` finds the files and the classes that a run used, and says what it could not check."""

import importlib
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

import harness
import pabbench
from pabbench import cli

PLUGINS = """
from pathlib import Path
import pabbench

class Model(pabbench.Learner):
    def __init__(self, setting, rng, model: Path):
        self.tick = int(model.read_text())
    def bid(self, values):
        return [self.tick]

class Loose(Model):
    def __init__(self, setting, rng, model: str, optional: bool = False):
        is_absent = optional and not Path(model).exists()
        self.tick = 1 if is_absent else int(Path(model).read_text())

class Worth(pabbench.Valuation):
    def __init__(self, setting, rng, files: list[Path]):
        self.worth = float(files[0].read_text())
    def values(self):
        return [self.worth]

@pabbench.hookimpl
def pabbench_learners():
    return {"model": Model, "loose": Loose}

@pabbench.hookimpl
def pabbench_valuations():
    return {"worth": Worth}
"""
SIZE = "rounds = 10\nunits = 1\nticks = 10\n"
FILES = {
    "mine.py": PLUGINS,
    "base/suite.toml": f"""seeds = 1
learners = [{{ name = "model", label = "below", model = "model.txt" }}]
[[scenarios]]
name = "replayed"
{SIZE}adversary = {{ name = "replay", file = "prices.csv" }}
""",
    "sub/suite.toml": f"""extends = "../base/suite.toml"
add = [{{ name = "model", label = "above", model = {{ sweep = ["model.txt"] }} }}]
[[scenarios]]
name = "valued"
{SIZE}values = {{ name = "worth", files = ["worth.txt"] }}
""",
    "base/prices.csv": "0.25\n" * 10,
    "sub/worth.txt": "0.9",
    # Three files of one name, so that taking the wrong one shows.
    "model.txt": "9",
    "base/model.txt": "4",
    "sub/model.txt": "6",
}
ABOVE = "above[model=model.txt]"


def write(files, folder="."):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def change(statement, folder="out"):
    with closing(sqlite3.connect(Path(folder, "results.sqlite"))) as database, database:
        database.execute(statement)


def as_released(command="null"):
    """Strip the record of what the releases did not store."""
    record = f"json_set(json_remove(record, '$.folders'), '$.command', {command})"
    change(f"UPDATE runs SET record = {record}")


def verify(folder="out", plugins=("mine.py",), **options):
    found = pabbench.verify(folder, plugins=plugins, **options)
    return found.replayed, found.differences, found.unchecked


def one_unit(*learners, **fields):
    return harness.suite(*learners, seeds=1, units=1, rounds=10, **{"values": "uniform"} | fields)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    write(FILES, folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert not harness.run("sub/suite.toml", plugins=["mine.py"]).failed
    return folder


@pytest.fixture
def project(original, monkeypatch):
    """Work in a copy of a project that has been run."""
    monkeypatch.chdir(shutil.copytree(original, "copy"))


@pytest.mark.slow
def test_each_path_starts_where_it_did_in_the_run(project, monkeypatch):
    assert set(pabbench.load("out").record.folders.values()) == {"base", "sub"}
    assert verify() == (4, {}, {})
    monkeypatch.chdir("..")
    assert verify("copy/out", ["copy/mine.py"]) == (4, {}, {})
    Path("copy/sub/model.txt").write_text("7")
    assert set(verify("copy/out", ["copy/mine.py"])[1]) == {
        f"{scenario}/{ABOVE}/0" for scenario in ("replayed", "valued")
    }


@pytest.mark.slow
def test_a_merge_keeps_each_learner_s_folder(project):
    added = [{"name": "model", "label": name, "model": path} for name, path in (
        ("relative", "model.txt"), ("absolute", Path("base/model.txt").resolve()),
    )]  # fmt: skip
    harness.run("sub/suite.toml", "other", plugins=["mine.py"], learners=added[:1], add=added[1:])
    pabbench.merge(["out", "other"], "both", report=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(shutil.copytree(".", "../moved"))
        assert verify("both") == (8, {}, {})


def test_a_released_folder_is_verified_by_the_suite_in_its_command(project):
    as_released("'pabbench run sub/suite.toml --plugin mine.py'")
    assert verify() == (4, {}, {})


def test_without_a_command_only_a_clear_case_is_checked(project):
    as_released()
    replayed, differences, unchecked = verify()
    assert (replayed, differences) == (0, {})
    assert "whether it used model.txt or base/model.txt" in unchecked["below"]
    Path("model.txt").unlink()
    assert verify() == (4, {}, {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "what"),
    [
        ("sub/model.txt", ABOVE),
        ("base/prices.csv", "scenario replayed"),
        ("sub/worth.txt", "scenario valued"),
    ],
)
def test_a_missing_file_is_not_checked(project, file, what):
    Path(file).unlink()
    assert verify() == (2, {}, {what: f"the file {file} is missing"})


@pytest.mark.slow
def test_what_was_not_checked_comes_first_and_fails_a_strict_verification(project, capsys):
    Path("sub/model.txt").unlink()
    command = ["verify", "out", "--plugin", "mine.py", "--sample", "1"]
    assert (cli.main(command), cli.main([*command, "--strict"])) == (0, 1)
    change("UPDATE seats SET utility = utility + 1")
    capsys.readouterr()
    assert cli.main(command) == 1
    lines = capsys.readouterr().out.splitlines()
    assert [line.partition(":")[0] for line in lines] == [
        "Not checked", "Differs", "The numbers do not hold",
    ]  # fmt: skip


def test_a_verification_that_replays_nothing_says_so(project):
    assert not pabbench.verify("out", strict=True)
    with pytest.raises(pabbench.InputError, match=r"no job of out.*model is not installed"):
        pabbench.verify("out")
    Path("sub/model.txt").unlink()
    Path("base/model.txt").unlink()
    assert "Nothing could be checked" in str(pabbench.verify("out", plugins="mine.py"))


def test_a_learner_outside_the_sample_is_not_checked(project):
    replayed, _, unchecked = verify(sample=1)
    assert (replayed, len(unchecked)) == (1, 1)


@pytest.mark.slow
def test_a_missing_file_that_the_plugin_opens_itself_is_not_checked():
    write({"mine.py": PLUGINS, "model.txt": "5"})
    loose = {"name": "loose", "model": "model.txt"}
    optional = loose | {"label": "optional", "optional": True}
    never = optional | {"label": "never", "model": "never.txt"}
    harness.run(one_unit(loose, optional, never), plugins=["mine.py"])
    Path("model.txt").unlink()
    change("UPDATE seats SET utility = utility + 1")
    _, differences, unchecked = verify()
    assert list(differences) == ["small/never/0"]
    assert all("model.txt" in unchecked[label] for label in ("loose", "optional"))


@pytest.mark.parametrize(
    "edit",
    [
        """'$.folders."valued/learner/below"', '..'""",
        "'$.learners.below.parameters.model', '../../model.txt'",
        """'$.folders."valued/values"', 'link'""",
    ],
)
def test_a_folder_cannot_point_a_plugin_outside(project, edit):
    write({"model.txt": "4", "worth.txt": "0.9"}, "..")
    Path("link").symlink_to("..")
    change(f"UPDATE runs SET record = json_set(record, {edit})")
    with pytest.raises(pabbench.InputError, match="outside the current folder"):
        verify()


def test_data_from_outside_is_not_read(project):
    write({"prices.csv": FILES["base/prices.csv"]}, "..")
    change("""UPDATE runs SET record = json_set(record, '$.folders."replayed/adversary"', '..')""")
    replayed, _, unchecked = verify()
    assert replayed == 2
    assert "outside the current folder" in unchecked["scenario replayed"]


CLASSES = """
import pabbench
import sizes

class Algo(pabbench.Learner):
    def bid(self, values):
        return [self.rng.integers(sizes.most())]

class Rivals(pabbench.Adversary):
    def rivals(self):
        return [self.rng.random() / 2]

class Values(pabbench.Valuation):
    def values(self):
        return [self.rng.random()]
"""
HOOK = "@pabbench.hookimpl\ndef pabbench_learners():\n    return {'other-name': Algo}\n"


@pytest.mark.slow
@pytest.mark.parametrize("hook", ["", HOOK], ids=["registers nothing", "another name"])
def test_a_class_from_python_is_verified_by_its_file_or_itself(hook, monkeypatch, caplog):
    write({"algo.py": CLASSES + hook, "sizes.py": "def most():\n    return 6\n"}, "code")
    with monkeypatch.context() as patch:
        patch.syspath_prepend("code")
        try:
            algo = importlib.import_module("algo")
            harness.run(one_unit(algo.Algo, "shade", adversary=algo.Rivals, values=algo.Values))
            assert verify(plugins=[algo.Algo, algo.Rivals, algo.Values]) == (2, {}, {})
        finally:
            for name in "algo", "sizes":
                sys.modules.pop(name, None)
    assert verify(plugins=["code/algo.py"]) == (2, {}, {})
    assert "failed to load" not in caplog.text
    write({"algo.py": CLASSES.replace("sizes.most()", "2") + hook}, "code")
    assert list(verify(plugins=["code/algo.py"])[1]) == ["small/Algo/0"]


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """Make a folder whose latest run is a tuning step, and a colleague's folder."""
    folder = tmp_path_factory.mktemp("tuned")

    class Tried(pabbench.Learner):
        def bid(self, values):
            return None

    harness.run(one_unit("shade"), folder / "ann")
    harness.run(one_unit(Tried), folder / "ann", first_seed=1000)
    harness.run(one_unit("ftl"), folder / "bob")
    return folder


@pytest.mark.slow
def test_merge_names_the_earlier_run_that_fits_and_takes_it(tuned):
    shutil.copytree(tuned, ".", dirs_exist_ok=True)
    for folders, cure in (["ann", "bob"], "ann:1 bob:1"), (["bob", "ann"], "bob:1 ann:1"):
        with pytest.raises(pabbench.InputError, match=f"run 1 of ann would fit: merge {cure}$"):
            pabbench.merge(folders, "both")
    with pytest.raises(pabbench.InputError, match=r"first_seed = 1000 and 0$"):
        pabbench.merge(["ann:2", "bob"], "both")
    assert cli.main(["merge", "ann:1", "bob", "--out", "both", "--no-report"]) == 0
    merged = pabbench.merge([pabbench.load("ann", 1), "bob"], "both", report=False)
    assert harness.numbers(merged) == harness.numbers(pabbench.load("both", 1))
    assert merged.totals["learner"].to_list() == ["shade", "ftl"]


@pytest.mark.slow
def test_verify_names_the_earlier_run_that_fits_and_takes_it(tuned):
    with pytest.raises(pabbench.InputError, match=r"Tried is not installed.*add --run 1"):
        pabbench.verify(tuned / "ann")
    assert verify(f"{tuned / 'ann'}:1", ()) == verify(tuned / "ann", (), run=1) == (1, {}, {})
