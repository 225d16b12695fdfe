"""The record of a result folder: one SQLite file, written by the coordinating process alone.

A transaction for each star makes a kill at any moment harmless, and sorting happens on disk, so
that memory does not grow with the number of stars. Users' folders hold this schema: a change
needs a new VERSION and a migration.
"""

import json
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .._storage.atomic import PARTIAL
from .._storage.codec import check_version
from .._storage.folders import DATABASE, RESERVED, SHEETS
from .._storage.provenance import VERSION, difference, unusable
from ._catalogue import Catalogue, Facts
from ._inputs import stamp

_SCHEMA = f"""
BEGIN;
CREATE TABLE settings (json TEXT);
CREATE TABLE identities (path BLOB PRIMARY KEY, stamp TEXT, star BLOB);
CREATE TABLE stars (key BLOB PRIMARY KEY, inputs TEXT, outputs TEXT, warnings TEXT);
CREATE TABLE candidates (key BLOB, number INTEGER, strength REAL, json TEXT,
                         PRIMARY KEY (key, number));
PRAGMA user_version = {VERSION};
"""
# How many runs have begun a task and not ended it. Releases that lack this table pass it over.
_ATTEMPTS = "CREATE TABLE IF NOT EXISTS attempts (key BLOB PRIMARY KEY, files TEXT, count INTEGER);"
# What concerns this run only. Paths are bytes, since a file name need not be valid text.
_SCRATCH = """
PRAGMA temp.cache_size = -500;
CREATE TEMP TABLE inputs (path BLOB PRIMARY KEY, stamp TEXT, key BLOB, star BLOB);
CREATE INDEX temp.by_key ON inputs (key);
CREATE TEMP TABLE failures (path BLOB PRIMARY KEY, cause TEXT);
"""
_PAGE = 200


class Task(NamedTuple):
    """One star: its key (a path, or a name if files are joined), its files and their state."""

    key: str
    paths: list[str]
    stamps: list[str]
    facts: Facts | None = None  # what a table of stars adds to its meta; None if it has no row

    @property
    def inputs(self) -> str:
        """All that its result depends on, besides the folder's settings."""
        return json.dumps([self.paths, self.stamps, *([self.facts] if self.facts else [])])


class Outcome(NamedTuple):
    """What became of a task. `candidates` holds each one's strength and its row of the table."""

    task: Task
    failure: str | None = None
    outputs: tuple[str, ...] = ()
    candidates: tuple[tuple[float, dict[str, Any]], ...] = ()
    warnings: tuple[str, ...] = ()


class Store:
    """An open result folder. It stays locked against other runs until `close`."""

    def __init__(self, out: Path, settings: dict[str, Any], outputs: tuple[str, ...] = ()) -> None:
        self.out = out
        # A setting that may have changed unseen, so that no earlier result can be trusted.
        self.doubtful_setting: str | None = None
        out.mkdir(parents=True, exist_ok=True)
        taken = [name for name in (*RESERVED, *outputs) if (out / name).exists()]
        if taken and not (out / DATABASE).exists():
            raise ValueError(f"{out / taken[0]} exists and would be replaced. Use another folder.")
        # joblib draws tasks from its own threads.
        self._lock = threading.RLock()
        self._db = sqlite3.connect(out / DATABASE, timeout=1, check_same_thread=False)
        try:
            self._open(settings)
        except (sqlite3.Error, ValueError) as error:
            self.close()
            raise unusable(out, error) from None

    def _open(self, settings: dict[str, Any]) -> None:
        db = self._db
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        # A commit then waits for no disk. Under an exclusive lock the log needs no shared
        # memory, so it also works on network file systems.
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        db.execute("PRAGMA cache_size = -500")
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version == 0:
            db.executescript(_SCHEMA)
        else:
            check_version(version, VERSION, "result folder")
        if db.execute("SELECT 1 FROM stars").fetchone():
            earlier = json.loads(db.execute("SELECT json FROM settings").fetchone()[0])
            if changed := difference(earlier, json.loads(json.dumps(settings))):
                raise ValueError(
                    f"it holds results from other settings ({changed}), which must not be"
                    " mixed. Use another folder, or delete this one."
                )
        else:
            db.execute("DELETE FROM identities")
            db.execute("DELETE FROM settings")
            db.execute("INSERT INTO settings VALUES (?)", (json.dumps(settings),))
        db.commit()
        db.executescript(_ATTEMPTS + _SCRATCH)

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def remove_partial_files(self) -> None:
        """Clear away what killed processes were writing."""
        for folder in filter(Path.is_dir, (self.out, self.out / SHEETS)):
            with os.scandir(folder) as entries:
                for entry in entries:
                    if entry.name.endswith(PARTIAL):
                        Path(entry.path).unlink(missing_ok=True)

    def add_inputs(self, paths: Iterable[Path], join: bool) -> int:
        """List this run's files, each once, and count them. Joined files get their keys later."""
        rows = ((os.fsencode(p), stamp(p), None if join else os.fsencode(p)) for p in paths)
        with self._db:
            self._db.executemany("INSERT OR IGNORE INTO inputs VALUES (?, ?, ?, NULL)", rows)
            self._db.execute(
                "UPDATE inputs SET star = (SELECT star FROM identities AS known"
                " WHERE known.path = inputs.path AND known.stamp = inputs.stamp)"
            )
            self._db.execute("UPDATE inputs SET key = star WHERE key IS NULL")
        return self.count("inputs")

    def unidentified(self) -> Iterator[Task]:
        """A task for each file whose star is not known yet."""
        query = "SELECT path, stamp FROM inputs WHERE path > ? AND star IS NULL ORDER BY path"
        for path, state in self._paged(query):
            yield Task(os.fsdecode(path), [os.fsdecode(path)], [state])

    def identify(self, task: Task, star: str, join: bool) -> None:
        """Note the star of one file. With `join`, that is its key too."""
        path, name = os.fsencode(task.key), os.fsencode(star)
        with self._lock, self._db as db:
            db.execute("REPLACE INTO identities VALUES (?, ?, ?)", (path, task.stamps[0], name))
            values = (name, name if join else path, path)
            db.execute("UPDATE inputs SET star = ?, key = ? WHERE path = ?", values)

    def pending(self, catalogue: Catalogue | None) -> Iterator[Task]:
        """The stars that have no result from their files and table rows as those are now."""
        for (key,) in self._paged("SELECT DISTINCT key FROM inputs WHERE key > ? ORDER BY key"):
            given = self._all("SELECT path, stamp, star FROM inputs WHERE key = ?", key)
            files = {os.fsdecode(path): state for path, state, _ in given}
            done = self._all("SELECT inputs, outputs FROM stars WHERE key = ?", key)
            # A joined star keeps the files that earlier runs gave it.
            for path in json.loads(done[0][0])[0] if done else ():
                if path not in files and os.path.exists(path):
                    files[path] = stamp(Path(path))
            paths = sorted(files)
            facts = catalogue.facts_of(os.fsdecode(given[0][2]), paths[0]) if catalogue else None
            task = Task(os.fsdecode(key), paths, [files[path] for path in paths], facts)
            same = not self.doubtful_setting and done and done[0][0] == task.inputs
            if not (same and all((self.out / name).exists() for name in json.loads(done[0][1]))):
                yield task

    def attempts(self, task: Task) -> int:
        """Return how many runs were killed with a task in hand since its files last changed."""
        query = "SELECT count FROM attempts WHERE key = ? AND files = ?"
        return sum(n for (n,) in self._all(query, os.fsencode(task.key), json.dumps(task.stamps)))

    def begin(self, task: Task) -> Task:
        """Note that a task has been handed out, and return it."""
        values = (os.fsencode(task.key), json.dumps(task.stamps), self.attempts(task) + 1)
        with self._lock, self._db as db:
            db.execute("REPLACE INTO attempts VALUES (?, ?, ?)", values)
        return task

    def end(self, *keys: str) -> None:
        """Note that tasks have killed no process."""
        with self._lock, self._db as db:
            db.executemany("DELETE FROM attempts WHERE key = ?", ((os.fsencode(k),) for k in keys))

    def record(self, outcome: Outcome) -> None:
        """Replace whatever was known of the star. A failure is tried again by the next run."""
        task, key = outcome.task, os.fsencode(outcome.task.key)
        earlier = self._all("SELECT outputs FROM stars WHERE key = ?", key)
        with self._lock, self._db as db:
            db.execute("DELETE FROM candidates WHERE key = ?", (key,))
            db.execute("DELETE FROM stars WHERE key = ?", (key,))
            if outcome.failure is not None:
                failures = [(os.fsencode(path), json.dumps(outcome.failure)) for path in task.paths]
                db.executemany("REPLACE INTO failures VALUES (?, ?)", failures)
            else:
                texts = map(json.dumps, (outcome.outputs, outcome.warnings))
                db.execute("INSERT INTO stars VALUES (?, ?, ?, ?)", (key, task.inputs, *texts))
            for number, (strength, row) in enumerate(outcome.candidates):
                values = (key, number, strength, json.dumps(row))
                db.execute("INSERT INTO candidates VALUES (?, ?, ?, ?)", values)
        for name in set(json.loads(earlier[0][0]) if earlier else ()) - set(outcome.outputs):
            if (self.out / name).resolve().is_relative_to(self.out):
                (self.out / name).unlink(missing_ok=True)

    def count(self, source: str) -> int:
        """The number of rows in a table, which may be followed by a WHERE clause."""
        return self._all(f"SELECT COUNT(*) FROM {source}")[0][0]

    def candidates(self) -> Iterator[dict[str, Any]]:
        """The rows of the table, strongest first, in an order that no run's timing affects."""
        query = "SELECT json FROM candidates ORDER BY strength DESC, key, number"
        return (json.loads(text) for (text,) in self._db.execute(query))

    def failures(self) -> Iterator[dict[str, Any]]:
        for path, cause in self._db.execute("SELECT path, cause FROM failures ORDER BY path"):
            yield {"file": os.fsdecode(path), "cause": json.loads(cause)}

    def warnings(self) -> Iterator[dict[str, Any]]:
        query = "SELECT key, warnings FROM stars WHERE warnings != '[]' ORDER BY key"
        for key, messages in self._db.execute(query):
            for message in json.loads(messages):
                yield {"input": os.fsdecode(key), "warning": message}

    def _all(self, query: str, *values: Any) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def _paged(self, query: str) -> Iterator[Any]:
        """Rows in order of their first column, with no cursor left open across commits."""
        last = b""
        while rows := self._all(f"{query} LIMIT {_PAGE}", last):
            yield from rows
            last = rows[-1][0]
