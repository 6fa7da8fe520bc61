"""Transactions. One writer runs at a time, over all workers and nodes, and has reached the disk when it ends.

So a check and the change that rests on it need only share a transaction, on either kind of database.
"""

import fcntl
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

import trio
from sqlalchemy import (
    URL,
    Connection,
    CursorResult,
    Engine,
    Executable,
    Table,
    create_engine,
    event,
    make_url,
)
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from broker.observe import metrics
from broker.settings.config import Config
from broker.settings.tasks import StoreSettings
from broker.tasks.store.migrations import FormatError, migrate
from broker.z3950.diagnostics import Bib1, DiagnosticError

FILE_NAME = "tasks.sqlite"
CONNECTIONS = 4
PATIENCE_SECONDS = 10  # for a lock, or for the server
_WRITER_LOCK = int.from_bytes(b"zbroker")

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class StoreError(DiagnosticError):
    """The diagnostic suits any client. `cause` is for the operator, as it may name files and hosts."""

    def __init__(self, place: str, cause: str) -> None:
        self.cause = f"{place}: {cause}"
        full = any(sign in cause.lower() for sign in ("disk is full", "no space left", "quota exceeded"))
        what = "the broker's disk is full" if full else "the broker cannot use its store just now"
        super().__init__(Bib1.TEMPORARY_SYSTEM_ERROR, f"{what}; try again later")


@dataclass(frozen=True, slots=True)
class Transaction:
    connection: Connection
    now: float

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.now, UTC)

    def run(self, statement: Executable) -> CursorResult[*tuple[Any, ...]]:
        return self.connection.execute(statement)

    def insert(self, table: Table, rows: Sequence[dict[str, Any]]) -> None:
        if rows:
            self.connection.execute(table.insert(), rows)


class Store:
    """Opened at first use, and again at each use until that works."""

    def __init__(self, where: Path | StoreSettings) -> None:
        self.where = where
        self.clock: Callable[[], float] = time.time
        self._engine: Engine | None = None
        self._opening = threading.Lock()
        self._threads = trio.CapacityLimiter(CONNECTIONS)

    @classmethod
    def of(cls, config: Config) -> "Store":
        return cls(config.store if config.store.url else Path(config.state, FILE_NAME))

    async def read(self, work: Callable[[Transaction, *Arguments], T], *arguments: *Arguments) -> T:
        return await self._in_thread(lambda tx: work(tx, *arguments), writing=False)

    async def write(self, work: Callable[[Transaction, *Arguments], T], *arguments: *Arguments) -> T:
        return await self._in_thread(lambda tx: work(tx, *arguments), writing=True)

    async def _in_thread(self, work: Callable[[Transaction], T], *, writing: bool) -> T:
        def run() -> T:
            with self.transaction(writing=writing) as tx:
                return work(tx)

        return await trio.to_thread.run_sync(run, limiter=self._threads)

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[Transaction]:
        """Blocks. A reader sees one moment's state throughout. Raises StoreError."""
        with self._translated(), _begin(self._open(), writing=writing) as connection:
            yield Transaction(connection, self.clock())

    def scrub(self) -> None:
        """Empty SQLite's log, which still has the pages as they were before an erasure."""
        if isinstance(self.where, Path):
            with self._translated(), self._open().connect() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        if self._engine:
            self._engine.dispose()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error, OSError, FormatError) as error:
            metrics.STORE_ERRORS.inc()
            # Only the first line: the rest may quote a row.
            cause = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]
            raise StoreError(str(self.where) if isinstance(self.where, Path) else "[store]", cause) from None

    def _open(self) -> Engine:
        with self._opening:
            if self._engine is None:
                self._engine = (
                    _sqlite(self.where) if isinstance(self.where, Path) else _postgresql(self.where)
                )
            return self._engine


@contextmanager
def _begin(engine: Engine, *, writing: bool) -> Iterator[Connection]:
    with engine.begin() as connection:
        if engine.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
        elif writing:
            connection.exec_driver_sql(
                f"SET LOCAL lock_timeout = '{PATIENCE_SECONDS}s';"
                # A node that freezes must not keep the others out.
                f"SET LOCAL idle_in_transaction_session_timeout = '{3 * PATIENCE_SECONDS}s';"
                f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})"
            )
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield connection


def _migrated(engine: Engine) -> Engine:
    try:
        with _begin(engine, writing=True) as connection:
            migrate(connection)
    except BaseException:
        engine.dispose()
        raise
    return engine


def _sqlite(path: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path.absolute())),
        connect_args={"timeout": PATIENCE_SECONDS, "isolation_level": None},
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        for setting in ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON", "secure_delete = ON"):
            connection.execute(f"PRAGMA {setting}")

    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with opened_folder(path.parent) as folder:
        # SQLite does not wait for another process that is turning a new file's log on.
        fcntl.flock(folder, fcntl.LOCK_EX)
        if not path.exists():
            path.touch(mode=0o600)  # its log takes the same mode
            os.fsync(folder)
        elif path.stat().st_mode & 0o007:
            path.chmod(0o600)
        return _migrated(engine)


def _postgresql(settings: StoreSettings) -> Engine:
    try:
        password = settings.read_password("store")
    except ValueError as error:
        raise FormatError(str(error).removeprefix("[store]: ")) from None
    try:
        url = make_url(settings.url).set(drivername="postgresql+psycopg", password=password)
    except (ValueError, SQLAlchemyError):
        raise FormatError('"url" cannot be read; write postgresql://USER@HOST:PORT/DATABASE') from None
    limits = {"connect_timeout": PATIENCE_SECONDS, "tcp_user_timeout": PATIENCE_SECONDS * 1000}
    limits |= {"keepalives_idle": PATIENCE_SECONDS, "keepalives_interval": 2}
    try:
        engine = create_engine(
            url,
            connect_args={key: value for key, value in limits.items() if key not in url.query},
            pool_size=CONNECTIONS,
            pool_pre_ping=True,
            hide_parameters=True,
        )
    except ImportError:
        raise FormatError(
            "PostgreSQL needs a driver: in zbroker's clone, pip install '.[postgresql]'"
        ) from None
    return _migrated(engine)


@contextmanager
def opened_folder(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
