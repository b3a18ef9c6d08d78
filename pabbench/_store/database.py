"""Writes runs and their jobs to the database, and finds the stored jobs that still hold."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import compress, groupby
from pathlib import Path
from typing import Any

import msgspec

from pabbench._game.result import JobResult
from pabbench._reuse.fingerprint import digest
from pabbench._reuse.inputs import UNSETTLED, Changes, Inputs
from pabbench._store.connection import Connection
from pabbench._store.record import RunRecord
from pabbench._suite.job import Job
from pabbench._text import listed
from pabbench.errors import InputError

PUBLISHED = "-published"  # ends the key of a job whose result came with the package
_WAITING = "FROM plan INDEXED BY waiting WHERE instr(job, '~') = 0 AND run = ?"
_IS_AMONG = "job IN (SELECT value FROM json_each(?))"


class Store(Connection):
    """The runs of one results folder.

    A run has a plan, with a row for each job that it asks for. A row is waiting while it names the
    job's recipe. Once the job is done, the row names the attempt that played the recipe. The SQL
    files beside this module describe the tables.
    """

    def __init__(self, folder: Path, create: bool = False) -> None:
        super().__init__(folder, create)
        self.redone: Counter[str] = Counter()  # how many jobs are played again, by the reason
        self._forced: set[int] = set()
        self._changes = Changes(self._states)

    def start_run(self, record: RunRecord, jobs: Iterable[Job], force: bool = False) -> int:
        """Plans a run and returns its number. Unless `force` is set, it reuses what still holds."""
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
        """Whether the job is done and all that it used is unchanged. A failed job is not done."""
        return self._look_up(job)[0] is not None

    def count_waiting(self, run: int) -> int:
        [(count,)] = self.query(f"SELECT count(*) {_WAITING}", run)
        return int(count)

    def is_waiting(self, run: int, job: Job) -> bool:
        return self._waiting_position(run, job) is not None

    def waiting_among(self, run: int, jobs: Iterable[Job]) -> Iterator[Job]:
        """Picks the jobs that are waiting now. `jobs` must be those that `start_run` was given."""
        query = "SELECT instr(job, '~') = 0 FROM plan WHERE run = ? ORDER BY position"
        return compress(jobs, bytes(is_waiting for (is_waiting,) in self.query(query, run)))

    def count_waiting_references(self, run: int) -> dict[str, int]:
        """Counts the references' jobs that are waiting, by their scenario."""
        query = f"SELECT scenario, count(*) {_WAITING} AND learners = '[]' GROUP BY scenario"
        return dict(self.query(query, run))

    def save(self, run: int, job: Job, result: JobResult) -> None:
        with self._transaction():
            self._save(run, job, result, self._save_inputs(result.inputs))

    def save_published(self, run: int, results: Iterable[tuple[Job, JobResult]]) -> int:
        """Saves results that came with the package, and returns how many there were."""
        found = list(results)
        with self._transaction():
            for inputs, alike in groupby(found, key=lambda played: played[1].inputs):
                saved = self._save_inputs(inputs)
                for job, result in alike:
                    self._save(run, job, result, saved, PUBLISHED)
        return len(found)

    def add_run(
        self,
        record: RunRecord,
        jobs: Iterable[tuple[str, tuple[str, ...], int, str, JobResult | None]],
    ) -> int:
        """Adds a run that was played elsewhere, and returns its number.

        Each of the `jobs` has a scenario, labels, a seed, its key in the other store, and its
        result if it has one.
        """
        with self._transaction():
            run = self._insert_run(record)
            for position, (scenario, labels, seed, old_key, result) in enumerate(jobs):
                key = f"copy~{run}.{position}" + PUBLISHED * old_key.endswith(PUBLISHED)
                row = run, position, scenario, json.dumps(labels), seed, key
                self._sql.execute("INSERT INTO plan VALUES (?, ?, ?, ?, ?, ?)", row)
                if result is not None:
                    self._insert_job(key, run, result)
        return run

    def _insert_run(self, record: RunRecord) -> int:
        insert = "INSERT INTO runs (record) VALUES (?)"
        run = self._sql.execute(insert, [json.dumps(msgspec.to_builtins(record))]).lastrowid
        assert run is not None
        return run

    def _save_inputs(self, inputs: Inputs) -> str:
        """Stores what a job used, unless that is stored already, and returns its digest."""
        states = json.dumps(inputs, sort_keys=True)
        key = digest(states)
        if self._states(key) != inputs:
            self._sql.execute("INSERT OR REPLACE INTO inputs VALUES (?, ?)", (key, states))
        return key

    def _save(self, run: int, job: Job, result: JobResult, inputs: str, mark: str = "") -> None:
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
        """Lists a job's attempts, the latest first.

        Each has its key, the digest of its inputs, and whether it holds all that `job` asks for.
        """
        query = """
            SELECT key, inputs, status = 'skipped' OR status = 'ok' AND (NOT ? OR trace NOT NULL)
            FROM attempts JOIN jobs ON key = attempts.job
            LEFT JOIN seats ON seats.job = key AND seat = 0
            WHERE recipe = ? ORDER BY number DESC
        """
        return list(self.query(query, job.trace, job.key))

    def _look_up(self, job: Job) -> tuple[str | None, list[str]]:
        """Returns the key of a stored job that still holds, or else what has changed."""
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

    def seat_rows(
        self, columns: str, jobs: Iterable[str]
    ) -> dict[tuple[str, int], tuple[Any, ...]]:
        """Returns `columns` of these jobs' seats, by job and seat, from a single query."""
        query = f"SELECT job, seat, {columns} FROM seats JOIN jobs ON key = job WHERE {_IS_AMONG}"
        return {row[:2]: row[2:] for row in self.query(query, json.dumps(list(jobs)))}

    def notes_texts(self, jobs: Iterable[str]) -> dict[tuple[str, int], str]:
        """Returns the JSON of these jobs' notes, by job and seat. An older job may have none."""
        query = f"SELECT job, seat, notes FROM seat_notes WHERE {_IS_AMONG}"
        rows = self.query(query, json.dumps(list(jobs))) if self._has_notes else ()
        return {(job, seat): text for job, seat, text in rows}

    def notes(self, job: str, seat: int) -> dict[str, Any]:
        """Returns what was measured beside a seat's totals. An older job may have nothing."""
        text = self.notes_texts([job]).get((job, seat))
        return {} if text is None else self.decode(text, dict[str, Any])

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


def _json(value: object) -> str | None:
    return None if value is None else msgspec.json.encode(value).decode()
