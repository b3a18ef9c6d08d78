"""Opens the SQLite file of a results folder, and refuses a file that is foreign or damaged."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from pabbench.errors import InputError

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = 0x50414242  # "PABB"
_LOCK_WAIT_SECONDS = 120
_Decoded = TypeVar("_Decoded")


class Connection:
    """Makes each write one transaction, so that a kill, a full disk or a second run loses nothing.

    It keeps SQLite's rollback journal, because write-ahead logging fails on network file systems.
    Locks are not safe there either way, so runs that share a folder must be on one machine.
    """

    def __init__(self, folder: Path, create: bool = False) -> None:
        self.path = folder / FILE_NAME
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

    def query(self, sql: str, *parameters: object) -> Iterator[tuple[Any, ...]]:
        """Yields the rows of a query. An error of SQLite's becomes an `InputError`."""
        try:  # Context managers would cost more than most queries do.
            yield from self._sql.execute(sql, parameters)
        except (sqlite3.Error, OSError) as error:
            raise self._unusable(error) from None

    def decode(self, text: Any, kind: type[_Decoded]) -> _Decoded:
        """Reads stored JSON as this `kind`. A folder may come from anyone, so all is checked."""
        try:
            return msgspec.json.decode(text, type=kind)
        except (msgspec.DecodeError, TypeError, RecursionError) as error:
            raise self.damaged(error) from None

    def checked(self, value: object, kind: type[_Decoded]) -> _Decoded:
        """Returns a stored value as this `kind`, or else reports the store as damaged."""
        try:
            return msgspec.convert(value, kind)
        except msgspec.ValidationError as error:
            raise self.damaged(error) from None

    def damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path} is damaged: {cause}")

    def _is_blank(self) -> bool:
        """Whether the file has no tables. A foreign or newer file is refused untouched."""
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
            raise self._unusable(error, advice) from None

    def _unusable(self, error: Exception, advice: str = "") -> InputError:
        return InputError(f"cannot use {self.path}: {error}.{advice}")
