"""Whatever a plugin asks of the file system is an input, and what it only writes is not."""

import logging
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import harness

IMPORTS = """
import ctypes, glob, logging, shutil, sqlite3, tempfile
from pathlib import Path
"""


@pytest.fixture(autouse=True)
def _own_path(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "pabbench")
    monkeypatch.setattr(sys, "path", sys.path[:])


def write_learners(prelude="", **bodies):
    harness.write_learners(prelude=IMPORTS + prelude, **bodies)


def play(*learners, seeds=1):
    """Returns each job's bid in ticks, which six rounds alone cost, and the jobs computed."""
    suite = harness.suite(*learners, seeds=seeds, rounds=6, adversary={"name": "iid", "count": 0})
    results = harness.run(suite, plugins=["plugin.py"], jobs=1)
    assert not results.failed, results.totals["reason"].to_list()
    return results.totals["spend"].round().to_list(), harness.computed_by(results)


@pytest.mark.slow
def test_each_way_to_look_for_a_file_notices_when_it_comes_and_goes():
    questions = [
        "os.path.exists('extra/a')",
        "os.path.lexists('extra/a')",
        "os.access('extra/a', os.R_OK)",
        "Path('extra/a').is_file()",
        "glob.glob('extra/a')",
        "glob.glob('ext*/*')",
        "list(Path('extra').glob('a'))",
        "list(Path('extra').rglob('*'))",
        "any(names for _, _, names in os.walk('extra'))",
        "shutil.which('a', os.F_OK, 'extra')",
        "np.lib.npyio.DataSource().exists('extra/a')",
    ]
    bodies = {f"Q{n}": f"return [1 + bool({ask}), 0]" for n, ask in enumerate(questions)}
    write_learners(**bodies)
    count = len(bodies)
    Path("extra").mkdir()
    Path("extra/a").touch()
    assert [play(*bodies), play(*bodies)] == [([2] * count, count), ([2] * count, 0)]
    Path("extra/a").unlink()
    assert play(*bodies) == ([1] * count, count)
    Path("extra/a").touch()
    assert play(*bodies) == ([2] * count, 0)


def test_links_sizes_and_times_count():
    bodies = {
        "Through": "return [int(open('link/../tick').read()), 0]",
        "Target": "return [int(os.readlink('pointer')), 0]",
        "Size": "return [os.path.getsize('sized'), 0]",
        "Age": "return [int(Path('aged').stat().st_mtime), 0]",
    }
    write_learners(**bodies)
    Path("far/away").mkdir(parents=True)
    Path("link").symlink_to("far/away")
    Path("tick").write_text("3")
    Path("aged").touch()
    for tick in 1, 2:
        Path("far/tick").write_text(str(tick))
        Path("pointer").unlink(missing_ok=True)
        Path("pointer").symlink_to(str(tick))
        Path("sized").write_text("x" * tick)
        os.utime("aged", (tick, tick))
        assert [play(*bodies), play(*bodies)] == [([tick] * 4, 4), ([tick] * 4, 0)]


def test_a_database_counts():
    query = "sqlite3.connect({}).execute('PRAGMA user_version').fetchone()[0]"
    write_learners(
        Plain=f"return [{query.format(repr('a b.db'))}, 0]",
        Uri=f"""return [{query.format("'file:a%20b.db?mode=ro', uri=True")}, 0]""",
    )
    for tick in 1, 2:
        with closing(sqlite3.connect("a b.db")) as database:
            database.execute(f"PRAGMA user_version = {tick}")
        assert [play("Plain", "Uri"), play("Plain", "Uri")] == [([tick] * 2, 2), ([tick] * 2, 0)]


@pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
def test_a_library_that_ctypes_loads_is_rebuilt():
    write_learners(Mine="return [ctypes.CDLL('./tick.so').tick(), 0]")
    for tick in 1, 2:
        Path("tick.c").write_text(f"int tick(void) {{ return {tick}; }}")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", "tick.so", "tick.c"], check=True)
        assert [play("Mine"), play("Mine")] == [([tick], 1), ([tick], 0)]


@pytest.mark.slow
def test_no_row_mixes_two_models_after_a_checkpoint_is_replaced():
    save, load = "Path('{0}').write_text('1')", "return [int(open('{0}').read()), 0]"
    ways = {
        "a": f"if not os.path.exists('a'): {save}\n{load}",
        "b": f"try: {load}\nexcept OSError: {save}\nreturn [1, 0]",
        "c/m": f"if not Path('c').is_dir(): os.mkdir('c'); {save}\n{load}",
        "d/m": f"os.makedirs('d', exist_ok=True)\nif not os.path.isfile('d/m'): {save}\n{load}",
        "e/m": f"os.makedirs('e', exist_ok=True)\nif not os.listdir('e'): {save}\n{load}",
        "f": f"if not os.path.exists('f'): {save.format('t')}; os.replace('t', 'f')\n{load}",
    }
    bodies = {f"Model_{file[0]}": body.format(file) for file, body in ways.items()}
    write_learners(**bodies)
    jobs = 2 * len(ways)
    assert [play(*bodies, seeds=2) for _ in range(2)] == [([1] * jobs, jobs), ([1] * jobs, 0)]
    for file in ways:
        Path(file).write_text("2")
    assert play(*bodies, seeds=2) == ([2] * jobs, jobs)


@pytest.mark.slow
def test_logs_and_scratch_files_redo_nothing(caplog):
    ways = [
        "if not os.path.exists('a.csv'): open('a.csv', 'w').write('head')\n"
        "open('a.csv', 'a').write('row')",
        "os.makedirs('logs/b', exist_ok=True); Path('logs/b/last').write_text(str(time.time()))",
        "if not os.path.isdir('c'): os.mkdir('c')\nopen(f'c/{os.getpid()}', 'w').write('x')",
        "logging.basicConfig(filename='d.log'); logging.warning('bid')",
        "with RESOLVED.open('a') as log: log.write('x')",
        "np.save('f.npy', self.rng.random(3)); np.load('f.npy'); os.path.getsize('f.npy')",
        "with tempfile.TemporaryDirectory() as d:\n"
        "    if not os.path.exists(f'{d}/x'): Path(d, 'x').write_text('x')\n"
        "    Path(d, 'x').read_text()",
        "db = sqlite3.connect('h.db'); db.execute('CREATE TABLE IF NOT EXISTS t (x)')\n"
        "db.execute('INSERT INTO t VALUES (1)'); db.commit()",
    ]
    bodies = {f"Log{n}": f"{way}\nreturn [1, 0]" for n, way in enumerate(ways)}
    write_learners("RESOLVED = Path('e.log').resolve()", **bodies)
    # Every job of the file shares what its import asked, so the one that writes there is alone.
    del bodies["Log4"]
    assert [play("Log4", seeds=2)[1] for _ in range(2)] == [2, 0]
    assert [play(*bodies, seeds=2)[1] for _ in range(2)] == [2 * len(bodies), 0]
    assert "Warning" not in caplog.text


@pytest.mark.slow
def test_a_temporary_file_hides_no_other_file_of_its_folder():
    body = "tempfile.NamedTemporaryFile(dir='.').close()\nreturn [int(open('tick').read()), 0]"
    write_learners(Mine=body)
    for tick in 1, 2:
        Path("tick").write_text(str(tick))
        assert play("Mine") == ([tick], 1)


@pytest.mark.slow
def test_line_ends_count_in_data_but_not_in_source():
    Path("helper.py").write_bytes(b"TICK = 1\n")
    Path("data").write_bytes(b"\n")
    write_learners("import helper", Mine="return [len(open('data', 'rb').read()), 0]")
    assert play("Mine") == ([1], 1)
    for file in Path("helper.py"), Path("plugin.py"):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert play("Mine") == ([1], 0)
    Path("data").write_bytes(b"\r\n")
    assert play("Mine") == ([2], 1)


@pytest.mark.slow
def test_a_redone_job_does_not_use_numba_s_stale_cache():
    pytest.importorskip("numba")
    Path("outer.py").write_text(
        "import numba\nfrom inner import tick\n@numba.njit(cache=True)\ndef bid(): return tick()"
    )
    write_learners("import outer", Mine="return [outer.bid(), 0]")
    for tick in 1, 2:
        Path("inner.py").write_text(f"import numba\n@numba.njit\ndef tick(): return {tick}")
        # The user's own session leaves a cache beside the file.
        subprocess.run([sys.executable, "-c", "import outer; outer.bid()"], check=True)
        assert play("Mine") == ([tick], 1)
    assert play("Mine") == ([2], 0)
