"""Every version of each day with its plan, its tickets and its solves. A write is on disk when it returns."""

import json
import secrets
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from rmc_cp.server.database import Database, hashed, packed, unpacked
from rmc_cp.server.refusals import stale, unknown

Kind = Literal["upload", "edit", "solve", "plan", "move", "booking", "replan", "undo"]


class Step(NamedTuple):
    """The content of one version: a day, its plan, and what changed."""

    kind: Kind
    what: str
    """The change in a few words, for the history."""
    name: str
    """The day's name."""
    day: str
    """The day as `rmc-day/1`."""
    plan: str | None
    """The plan as `rmc-plan/1`, if there is one. It is valid for the day."""
    warnings: Sequence[str] = ()
    date: str | None = None
    """The day's date."""


class Version(NamedTuple):
    """A stored step, with its place in a day's history."""

    day_id: str
    number: int
    undoes_to: int | None
    """The number of the version that an undo brings back."""
    step: Step
    author: str | None = None
    now: int | None = None
    """The day's time when it was stored, if the day was under way."""
    mark: int = 0
    """The day's mark when the step was made. Its plan holds the tickets up to then."""


class Head(NamedTuple):
    """What is stored about a day beside its versions."""

    number: int
    """The number of the latest version."""
    mark: int
    """How often the day's tickets have changed. At 0, none were sent."""
    held: int | None
    """The time at which the clock is held."""
    accept_up_to: int | None
    added_at: datetime
    solve: str | None
    """The id of the latest solve."""


_LATEST = "(SELECT max(number) FROM versions WHERE day_id = days.id)"
_LATEST_SOLVE = "(SELECT id FROM solves WHERE day_id = days.id ORDER BY rowid DESC LIMIT 1)"
_ADDED_AT = "(SELECT made_at FROM versions WHERE day_id = days.id AND number = 1)"


class Store:
    """The days. It is safe to use from several threads. An unknown id or a stale version raises Refused."""

    def __init__(self, folder: Path) -> None:
        """Open the store, or make it. Raises InputError if the folder cannot be used."""
        self._database = Database(folder)
        self._version = lru_cache(maxsize=8)(self._read_version)  # a version never changes

    def close(self) -> None:
        self._database.close()

    def check(self) -> None:
        self._database.check()

    def add_day(self, step: Step, author: str | None = None) -> Version:
        day_id = secrets.token_hex(6)
        with self._database.writing() as db:
            db.execute("INSERT INTO days (id) VALUES (?)", (day_id,))
            return _append(db, Version(day_id, 1, None, step, author))

    def add_version(self, version: Version, solve_id: str | None = None) -> Version:
        """Store the version, which must follow the latest. It ends the solve that made it, if one did."""
        with self._database.writing() as db:
            if self.head(version.day_id).number != version.number - 1:
                raise stale()
            if solve_id:
                query = "UPDATE solves SET state = 'done', status = 200, version = ?, plan = ? WHERE id = ?"
                db.execute(query, (version.number, packed(version.step.plan), solve_id))
            return _append(db, version)

    def delete_day(self, day_id: str, number: int) -> None:
        """Delete the day, if that is its latest version, and give its space back."""
        with self._database.writing() as db:
            if self.head(day_id).number != number:
                raise stale()
            db.execute("DELETE FROM days WHERE id = ?", (day_id,))
        self._database.checkpoint()

    def head(self, day_id: str) -> Head:
        columns = f"{_LATEST}, mark, held, accept_up_to, {_ADDED_AT}, {_LATEST_SOLVE}"
        rows = self._read(f"SELECT {columns} FROM days WHERE id = ?", day_id)
        if not rows:
            raise unknown("day", day_id)
        number, mark, held, accept_up_to, added_at, solve = rows[0]
        return Head(number, mark, held, accept_up_to, datetime.fromisoformat(added_at), solve)

    def set(self, day_id: str, column: Literal["held", "accept_up_to", "skipped"], value: int | str | None) -> None:
        with self._database.writing() as db:
            self.head(day_id)
            db.execute(f"UPDATE days SET {column} = ? WHERE id = ?", (value, day_id))

    def skipped(self, day_id: str) -> list[dict[str, Any]]:
        """Return the orders of the day's file that were left out on reading."""
        rows = self._read("SELECT skipped FROM days WHERE id = ?", day_id)
        return [order for [text] in rows for order in json.loads(text)]

    def version(self, day_id: str, number: int | None = None) -> Version:
        latest = self.head(day_id).number
        return self._version(day_id, number or latest)

    def days(self) -> list[dict[str, Any]]:
        """Return the days, the newest first."""
        rows = self._read(
            f"""SELECT days.id, name, date, number AS version, {_ADDED_AT} AS added_at, made_at AS changed_at,
                {_LATEST_SOLVE} AS solve
            FROM days JOIN versions ON day_id = days.id AND number = {_LATEST}
            ORDER BY days.rowid DESC"""
        )
        return list(map(dict, rows))

    def history(self, day_id: str) -> list[dict[str, Any]]:
        self.head(day_id)
        columns = "number AS version, made_at, kind, what, undoes_to, warnings, author, now"
        rows = self._read(f"SELECT {columns} FROM versions WHERE day_id = ? ORDER BY number", day_id)
        return [dict(row) | {"warnings": json.loads(row["warnings"])} for row in rows]

    def add_tickets(self, day_id: str, tickets: Mapping[str, str]) -> None:
        """Store the JSON of each ticket under its id. Sending the same again changes nothing."""
        with self._database.writing() as db:
            head = self.head(day_id)
            query = """INSERT INTO tickets (day_id, id, mark, ticket) VALUES (?1, ?2, ?3, ?4)
                ON CONFLICT (day_id, id) DO UPDATE SET mark = ?3, ticket = ?4 WHERE ticket != ?4"""
            written = db.executemany(query, ((day_id, name, head.mark + 1, text) for name, text in tickets.items()))
            if written.rowcount > 0 or not head.mark:  # even an empty list makes the day follow tickets
                db.execute("UPDATE days SET mark = mark + 1 WHERE id = ?", (day_id,))

    def tickets(self, day_id: str, after: int = 0) -> list[str]:
        """Return the JSON of the tickets that have changed after that mark, in the order in which they first came."""
        rows = self._read("SELECT ticket FROM tickets WHERE day_id = ? AND mark > ? ORDER BY rowid", day_id, after)
        return [text for [text] in rows]

    def add_solve(self, day_id: str, base: int, time_limit: float) -> str:
        solve_id = secrets.token_hex(6)
        with self._database.writing() as db:
            self.head(day_id)
            query = "INSERT INTO solves (id, day_id, base, time_limit) VALUES (?, ?, ?, ?)"
            db.execute(query, (solve_id, day_id, base, time_limit))
        return solve_id

    def solve(self, solve_id: str) -> dict[str, Any]:
        """Return the solve's row. Its `plan` is JSON text."""
        columns = "id, day_id AS day, base, time_limit, state, status, problems, version, plan"
        rows = self._read(f"SELECT {columns} FROM solves WHERE id = ?", solve_id)
        if not rows:
            raise unknown("solve", solve_id)
        return dict(rows[0]) | {"problems": json.loads(rows[0]["problems"]), "plan": unpacked(rows[0]["plan"])}

    def note_progress(self, solve_id: str, base: int, plan: str | None) -> None:
        with self._database.writing() as db:
            query = "UPDATE solves SET state = 'running', base = ?, plan = ? WHERE id = ?"
            db.execute(query, (base, packed(plan), solve_id))

    def fail_solve(self, solve_id: str, status: int, problems: Sequence[str], plan: str | None = None) -> None:
        with self._database.writing() as db:
            query = "UPDATE solves SET state = 'failed', status = ?, problems = ?, plan = ifnull(?, plan) WHERE id = ?"
            db.execute(query, (status, json.dumps(problems), packed(plan), solve_id))

    def unfinished_solves(self) -> list[str]:
        return [name for [name] in self._read("SELECT id FROM solves WHERE state IN ('queued', 'running')")]

    def _read(self, query: str, *values: object) -> list[sqlite3.Row]:
        return self._database.connection.execute(query, values).fetchall()

    def _read_version(self, day_id: str, number: int) -> Version:
        query = "SELECT * FROM versions JOIN day_texts USING (day_id, hash) WHERE day_id = ? AND number = ?"
        rows = self._read(query, day_id, number)
        if not rows:
            raise unknown("version", number)
        row = rows[0]
        documents = (unpacked(row["day"]) or "", unpacked(row["plan"]))
        step = Step(row["kind"], row["what"], row["name"], *documents, json.loads(row["warnings"]), row["date"])
        return Version(day_id, number, row["undoes_to"], step, row["author"], row["now"], row["mark"])


def _append(db: sqlite3.Connection, version: Version) -> Version:
    step = version.step
    row = version._asdict() | step._asdict()
    row |= {"hash": hashed(step.day), "plan": packed(step.plan), "warnings": json.dumps(step.warnings)}
    if not db.execute("SELECT 1 FROM day_texts WHERE day_id = :day_id AND hash = :hash", row).fetchone():
        db.execute("INSERT INTO day_texts VALUES (?, ?, ?)", (version.day_id, row["hash"], packed(step.day)))
    columns = [name for name in row if name not in ("step", "day")]
    values = ", ".join(f":{name}" for name in columns)
    db.execute(f"INSERT INTO versions ({', '.join(columns)}) VALUES ({values})", row)
    return version
