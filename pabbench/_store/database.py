"""The SQLite file in a results folder."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from pabbench._game.result import JobResult
from pabbench._reuse.fingerprint import digest
from pabbench._reuse.inputs import UNSETTLED, Changes, Inputs
from pabbench._store.record import RunRecord
from pabbench._suite.job import Job
from pabbench._text import listed
from pabbench.errors import InputError

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = 0x50414242  # "PABB"
_LOCK_WAIT_SECONDS = 120
PUBLISHED = "-published"  # ends the key of a job whose result came with the package
_Decoded = TypeVar("_Decoded")
_WAITING = "FROM plan INDEXED BY waiting WHERE instr(job, '~') = 0 AND run = ?"


class Store:
    """Each write is one transaction, so a kill, a full disk or a second run loses nothing.

    It keeps SQLite's rollback journal: write-ahead logging fails on network file systems. Locks
    are not safe there either way, so runs that share a folder must be on one machine.
    """

    def __init__(self, folder: Path, create: bool = False) -> None:
        self.path = folder / FILE_NAME
        self.redone: Counter[str] = Counter()  # how many of the last run's jobs, and why
        self._forced: set[int] = set()
        self._changes = Changes(self._states)
        with self._explained():
            if create:
                folder.mkdir(parents=True, exist_ok=True)
            elif not self.path.is_file():
                raise InputError(f"{folder} holds no results: it has no {FILE_NAME}")
            self._sql = sqlite3.connect(self.path, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)
            try:
                self._sql.execute("PRAGMA trusted_schema = OFF")
                if self._is_blank():
                    if not create:
                        raise InputError(f"{self.path} holds no results")
                    self._create()
                if create:
                    with self._transaction():
                        self._execute_file("inputs.sql")
                        self._execute_file("notes.sql")
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        self._sql.close()

    def start_run(self, record: RunRecord, jobs: Iterable[Job], force: bool = False) -> int:
        """Plan a run, with each stored job that still holds unless `force` is set."""
        self.redone.clear()
        self._changes = Changes(self._states)
        with self._transaction():
            run = self._insert_run(record)
            for position, job in enumerate(jobs):
                stored, changes = (None, []) if force else self._look_up(job)
                if changes:
                    self.redone[listed(changes) + " changed"] += 1
                row = position, job.scenario.name, json.dumps(job.labels), job.seed
                self._sql.execute(
                    "INSERT INTO plan VALUES (?, ?, ?, ?, ?, ?)", (run, *row, stored or job.key)
                )
        if force:
            self._forced.add(run)
        return run

    def has(self, job: Job) -> bool:
        """Whether the job is settled, and all it used is unchanged. A failed one is tried again."""
        return self._look_up(job)[0] is not None

    def count_waiting(self, run: int) -> int:
        [(count,)] = self.query(f"SELECT count(*) {_WAITING}", run)
        return int(count)

    def is_waiting(self, run: int, job: Job) -> bool:
        return self._waiting_position(run, job) is not None

    def save(self, run: int, job: Job, result: JobResult) -> None:
        with self._transaction():
            self._save(run, job, result)

    def save_published(self, run: int, results: Iterable[tuple[Job, JobResult]]) -> int:
        """Returns how many there were."""
        found = list(results)
        with self._transaction():
            for job, result in found:
                self._save(run, job, result, PUBLISHED)
        return len(found)

    def add_run(
        self,
        record: RunRecord,
        jobs: Iterable[tuple[str, tuple[str, ...], int, str, JobResult | None]],
    ) -> int:
        """A finished run: each job's scenario, labels, seed, key elsewhere, and result if any."""
        with self._transaction():
            run = self._insert_run(record)
            for position, (scenario, labels, seed, old_key, result) in enumerate(jobs):
                key = f"copy~{run}.{position}" + PUBLISHED * old_key.endswith(PUBLISHED)
                row = run, position, scenario, json.dumps(labels), seed, key
                self._sql.execute("INSERT INTO plan VALUES (?, ?, ?, ?, ?, ?)", row)
                if result is not None:
                    self._insert_job(key, run, result)
        return run

    def decode(self, text: Any, kind: type[_Decoded]) -> _Decoded:
        """A stored JSON value. A folder may come from anyone, so nothing in it is trusted."""
        try:
            return msgspec.json.decode(text, type=kind)
        except (msgspec.DecodeError, TypeError, RecursionError) as error:
            raise self.damaged(error) from None

    def checked(self, value: object, kind: type[_Decoded]) -> _Decoded:
        try:
            return msgspec.convert(value, kind)
        except msgspec.ValidationError as error:
            raise self.damaged(error) from None

    def damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path} is damaged: {cause}")

    def _insert_run(self, record: RunRecord) -> int:
        insert = "INSERT INTO runs (record) VALUES (?)"
        run = self._sql.execute(insert, [json.dumps(msgspec.to_builtins(record))]).lastrowid
        assert run is not None
        return run

    def _save(self, run: int, job: Job, result: JobResult, mark: str = "") -> None:
        states = json.dumps(result.inputs, sort_keys=True)
        inputs = digest(states)
        if self._states(inputs) != result.inputs:
            self._sql.execute("INSERT OR REPLACE INTO inputs VALUES (?, ?)", (inputs, states))
        position, attempts = self._waiting_position(run, job), self._attempts(job)
        is_known = attempts and attempts[0][1:] == (inputs, True)
        if is_known and run not in self._forced and UNSETTLED not in result.inputs.values():
            key = attempts[0][0]  # another run got there first, and its result stands
        else:
            key = f"{job.key}~{len(attempts) + 1}{mark}"
            self._insert_job(key, run, result)
            attempt = job.key, len(attempts) + 1, key, inputs
            self._sql.execute("INSERT INTO attempts VALUES (?, ?, ?, ?)", attempt)
        done = "UPDATE plan SET job = ? WHERE run = ? AND position = ?"
        self._sql.execute(done, (key, run, position))

    def _waiting_position(self, run: int, job: Job) -> int | None:
        query = f"SELECT min(position) {_WAITING} AND job = ? AND learners = ?"
        [(position,)] = self.query(query, run, job.key, json.dumps(job.labels))
        return None if position is None else int(position)

    def _attempts(self, job: Job) -> list[tuple[Any, ...]]:
        """Latest first: each one's key, its inputs, and whether it has all that `job` asks for."""
        query = """
            SELECT key, inputs, status = 'skipped' OR status = 'ok' AND (NOT ? OR trace NOT NULL)
            FROM attempts JOIN jobs ON key = attempts.job
            LEFT JOIN seats ON seats.job = key AND seat = 0
            WHERE recipe = ? ORDER BY number DESC
        """
        return list(self.query(query, job.trace, job.key))

    def _look_up(self, job: Job) -> tuple[str | None, list[str]]:
        """The key of a stored job that still holds, or else what has changed since the latest."""
        attempts = self._attempts(job)
        for key, inputs, is_whole in attempts:
            if not self._changes.since(inputs, job.origins):
                return key if is_whole else None, []
        return None, self._changes.since(attempts[0][1], job.origins) if attempts else []

    def _states(self, inputs: str) -> Inputs:
        for (text,) in list(self.query("SELECT states FROM inputs WHERE digest = ?", inputs)):
            with suppress(msgspec.DecodeError):
                return msgspec.json.decode(text, type=Inputs)
        return {"file:the stored list of inputs": "damaged"}

    def _insert_job(self, key: str, run: int, result: JobResult) -> None:
        reason = result.reason and result.reason.encode(errors="backslashreplace").decode()
        self._sql.execute(
            "INSERT INTO jobs VALUES (?, ?, ?, ?, ?, ?)",
            (key, run, result.status, reason, result.culprit, _json(result.market)),
        )
        for index, seat in enumerate(result.seats):
            lists = {name: _json(vars(seat)[name]) for name in ("next_bid", "curve", "timeline")}
            row = {"job": key, "seat": index, **vars(seat), **lists}
            notes = key, index, _json(row.pop("notes"))
            self._sql.execute("INSERT INTO seat_notes VALUES (?, ?, ?)", notes)
            names, slots = ", ".join(row), ", ".join("?" * len(row))
            self._sql.execute(f"INSERT INTO seats ({names}) VALUES ({slots})", [*row.values()])

    def notes(self, job: str, seat: int) -> dict[str, Any]:
        """Empty for a job that was stored without any."""
        query = "SELECT notes FROM seat_notes WHERE job = ? AND seat = ?"
        rows = list(self.query(query, job, seat)) if self._has_notes else []
        return self.decode(rows[0][0], dict[str, Any]) if rows else {}

    @cached_property
    def _has_notes(self) -> bool:
        return bool(list(self.query("SELECT 1 FROM sqlite_master WHERE name = 'seat_notes'")))

    def runs(self) -> list[int]:
        return [run for (run,) in self.query("SELECT id FROM runs ORDER BY id")]

    def record(self, run: int) -> RunRecord:
        for (text,) in list(self.query("SELECT record FROM runs WHERE id = ?", run)):
            try:
                return msgspec.convert(json.loads(text), RunRecord)
            except (ValueError, TypeError, RecursionError, msgspec.ValidationError) as error:
                raise InputError(f"{self.path}: run {run} is damaged: {error}") from None
        raise InputError(f"{self.path} has no run {run}; its runs are {self.runs()}")

    def query(self, sql: str, *parameters: object) -> Iterator[tuple[Any, ...]]:
        with self._explained(), closing(self._sql.execute(sql, parameters)) as rows:
            yield from rows

    def _is_blank(self) -> bool:
        """Refuses, without writing, a file that is not ours or is newer than we know."""
        [(application, version, tables)] = self.query(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        )
        if version > FORMAT_VERSION and application == _APPLICATION_ID:
            raise InputError(
                f"{self.path} has format version {version}, newer than the {FORMAT_VERSION} that "
                "this pabbench reads; upgrade pabbench, or use another folder"
            )
        if tables and application != _APPLICATION_ID:
            raise InputError(f"{self.path} is not a pabbench store; use another folder")
        # A user may have added a view of their own, but one in a table's place could run for ever.
        programs = (
            "SELECT name FROM sqlite_master WHERE type = 'trigger' OR rootpage = 0 AND "
            "lower(name) IN ('runs', 'plan', 'jobs', 'seats', 'seat_notes', 'inputs', 'attempts')"
        )
        for (name,) in list(self.query(programs)):
            raise self.damaged(f"{name} is a trigger, or stands in for a table")
        return not tables

    def _create(self) -> None:
        with self._transaction():
            if self._is_blank():  # a second run may have won the race
                self._execute_file("schema.sql")
                self._sql.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                self._sql.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _execute_file(self, name: str) -> None:
        for statement in Path(__file__).with_name(name).read_text().split(";"):
            self._sql.execute(statement)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._explained(" Finished jobs are kept: mend this, and run again."), self._sql:
            self._sql.execute("BEGIN IMMEDIATE")
            yield

    @contextmanager
    def _explained(self, advice: str = "") -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"cannot use {self.path}: {error}.{advice}") from None


def _json(value: object) -> str | None:
    return None if value is None else msgspec.json.encode(value).decode()
