"""Backups. Whichever database is in use, a backup is one SQLite file in the store's own format."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import select

from broker.tasks.store import jobs, schema
from broker.tasks.store.database import Store, opened_folder

_ROWS_AT_ONCE = 200


class BackupError(Exception):
    """The message names the file and the way out."""


def back_up(store: Store, path: Path) -> None:
    """One moment's state, while brokers go on running. `path` is replaced only by a whole backup."""
    if path.exists():
        if isinstance(store.where, Path) and path.samefile(store.where):
            raise BackupError(f"{path}: this is the store itself; name another file")
        _check(path, "so it is not replaced; name another file")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as scratch:
        whole = Path(scratch, "backup")
        with closing(Store(whole)) as copy:
            _copy(store, copy)
            copy.scrub()
        whole.replace(path)
    with opened_folder(path.parent) as folder:
        os.fsync(folder)


def restore(path: Path, store: Store) -> None:
    """Into an empty store, all or nothing."""
    _check(path, "so it cannot be restored")
    # Opening migrates an older format, which must not be done to the backup itself.
    with tempfile.TemporaryDirectory() as scratch, closing(Store(Path(scratch, path.name))) as source:
        shutil.copyfile(path, Path(scratch, path.name))
        _copy(source, store)


def _check(path: Path, consequence: str) -> None:
    path.open("rb").close()  # for the system's own words, if it cannot be read
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
            database.execute("SELECT version FROM zbroker_format")
    except sqlite3.Error:
        raise BackupError(f"{path}: not a backup made by zbroker, {consequence}") from None


def _copy(source: Store, destination: Store) -> None:
    with source.transaction() as old, destination.transaction(writing=True) as new:
        for table in (schema.packages, schema.outbox, schema.usage):
            if new.run(select(table).limit(1)).first():
                raise BackupError(
                    "the store is not empty, and nothing was restored; "
                    "restore into a new state folder or a new PostgreSQL database"
                )
        for table in schema.TABLES.sorted_tables:
            new.run(table.delete())
            at_once = 1 if table is schema.documents else _ROWS_AT_ONCE
            rows = old.run(select(table).execution_options(yield_per=at_once)).mappings()
            for part in rows.partitions():
                new.insert(table, [dict(row) for row in part])
        # The original goes on to send its updates, so the copy must take them as tried.
        new.run(schema.jobs.update().where(schema.jobs.c.kind == jobs.Work.UPDATE.value).values(attempts=1))
