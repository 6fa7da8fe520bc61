"""Harvesting a repository into a store, which is then written out as the member's export.

Each page is committed together with its resumption token, so a harvest that is killed goes on from there.
Records are kept by identifier, so a page that comes twice does no harm.
"""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import aclosing, closing
from datetime import UTC, datetime, timedelta

import msgspec
import trio

from broker.settings.targets import Member
from broker.targets.exports.harvest_folder import HarvestFolder
from broker.targets.exports.oai import Identity, OaiError, Page, Repository
from broker.targets.exports.report import UNREADABLE, FileIndexError
from broker.targets.exports.update import turn
from merge.marc.record import Field, Record, RecordError

VERSION = 1
DAY = 86_400
# Between full harvests. Only these show the deletions that a repository does not report, and the records that
# have left a set. Any repository may skip records when its list shifts under a token, so all get one.
FULL_SECONDS, FULL_SECONDS_IF_PERSISTENT = 7 * DAY, 60 * DAY
OVERLAP = timedelta(minutes=10)  # for records that are stamped some time before they become visible
MAX_RESTARTS = 3  # of one list, after its token has expired
MAX_ITEMS = 50_000_000  # in one list
MAX_EMPTY_PAGES = 1_000  # in a row that bring nothing new

_SCHEMA = f"""
    PRAGMA user_version = {VERSION};
    CREATE TABLE IF NOT EXISTS state (state BLOB NOT NULL);
    CREATE TABLE IF NOT EXISTS items (
        identifier TEXT NOT NULL UNIQUE, list INTEGER NOT NULL,  -- the last that had it
        raw BLOB NOT NULL
    );
"""
_DELETED_LEADER = "00000dam a2200000   4500"


class _List(msgspec.Struct):
    """One ListRecords request, with all its pages."""

    arguments: dict[str, str]
    token: str = ""
    began: datetime | None = None  # by the repository's clock
    received: int = 0


class _State(msgspec.Struct):
    prefix: str = ""
    since: datetime | None = None  # when the last whole list began
    last_full: float = 0.0
    lists: int = 0
    under_way: _List | None = None
    unwritten: bool = True  # the store has changes that the export lacks


def harvest(
    member: Member, folder: HarvestFolder, progress: Callable[[float | None], None], *, afresh: bool = False
) -> None:
    """Fetch what has changed, or with `afresh` everything. Raises FileIndexError."""
    try:
        with (
            turn(folder.path / "lock", lambda: progress(None)),
            closing(sqlite3.connect(folder.store)) as store,
        ):
            if store.execute("PRAGMA user_version").fetchone()[0] > VERSION:
                raise FileIndexError(f"{folder.store} is from a later release; delete it to harvest again")
            store.executescript(_SCHEMA)
            work = _Harvest(member, store, progress)
            trio.run(work.run, afresh)
            work.write(folder)
    except OaiError as error:
        raise FileIndexError(f"it could not be harvested: {error}") from None
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise FileIndexError(f"cannot keep its harvest in {folder.store}: {cause}") from error


class _Harvest:
    def __init__(
        self, member: Member, store: sqlite3.Connection, progress: Callable[[float | None], None]
    ) -> None:
        self._member, self._store, self._progress = member, store, progress
        stored = store.execute("SELECT state FROM state").fetchone()
        self._state = msgspec.json.decode(stored[0], type=_State) if stored else _State()

    async def run(self, afresh: bool) -> None:
        self._progress(None)
        async with aclosing(Repository(self._member)) as repository:
            identity = await repository.identify()
            if self._state.under_way and not afresh:
                await self._follow(repository, self._state.under_way)
            # After a list that was resumed, this brings what has changed since that list began.
            await self._begin(repository, identity, afresh)

    def write(self, folder: HarvestFolder) -> None:
        if self._state.unwritten or not folder.export.exists():
            draft = folder.export.with_suffix(".draft")
            with draft.open("wb") as stream:
                stream.writelines(raw for (raw,) in self._store.execute("SELECT raw FROM items"))
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(folder.export)
            self._state.unwritten = False
            self._commit()
        folder.mark.touch()

    async def _begin(self, repository: Repository, identity: Identity, afresh: bool) -> None:
        state, chosen = self._state, self._member.settings.oai_format
        reliable = identity.keeps_deletions and not repository.set
        due = time.time() - state.last_full > (FULL_SECONDS_IF_PERSISTENT if reliable else FULL_SECONDS)
        if afresh or due or not state.since:
            prefixes = [chosen] if chosen else await repository.formats()
            tries = [{"metadataPrefix": prefix} for prefix in prefixes]
        else:
            since = (state.since - OVERLAP).astimezone(UTC)
            # Some repositories state seconds and take only days.
            forms = ["%Y-%m-%dT%H:%M:%SZ"] * identity.in_seconds + ["%Y-%m-%d"]
            tries = [{"metadataPrefix": state.prefix, "from": since.strftime(form)} for form in forms]
        for arguments in tries:
            listing = _List(arguments | ({"set": repository.set} if repository.set else {}))
            try:
                await self._follow(repository, listing)
                return
            except OaiError as error:
                refused = error.code in ("badArgument", "cannotDisseminateFormat") and not listing.began
                if not refused or arguments is tries[-1]:
                    raise

    async def _follow(self, repository: Repository, listing: _List) -> None:
        restarts = empty = 0
        resumed_token, broke_off_at = listing.token, None
        while True:
            try:
                page = await repository.page(
                    {"resumptionToken": listing.token} if listing.token else listing.arguments
                )
            except OaiError as error:
                # Some repositories answer an expired token with HTTP 500, and an earlier run's may be one.
                if not listing.token or not (error.code or listing.token == resumed_token):
                    raise
                # This is how some end a list, and how others say that a token has expired.
                if error.code == "noRecordsMatch" and listing.received == broke_off_at:
                    self._keep(listing, Page([], "", None, datetime.now(UTC)))
                    return
                resumed_token, broke_off_at = "", listing.received
                # A list has no order that could be relied on, so it is asked for again from its start.
                listing.token, listing.began, listing.received = "", None, 0
                if (restarts := restarts + 1) > MAX_RESTARTS:
                    self._abandon()
                    raise
                continue
            empty = 0 if self._keep(listing, page) else empty + 1
            if not listing.token:
                return
            if empty > MAX_EMPTY_PAGES or listing.received > MAX_ITEMS:
                self._abandon()
                raise OaiError("its list of records does not end")
            self._progress(min(1, listing.received / page.total) if page.total else None)

    def _keep(self, listing: _List, page: Page) -> int:
        """Store a page. Returns how many of its identifiers this list had not given before."""
        state, execute, new = self._state, self._store.execute, 0
        if not listing.began:
            listing.began, state.under_way = page.date, listing
            state.lists += 1
        for identifier, record in page.items:
            old = execute("SELECT list, raw FROM items WHERE identifier = ?", (identifier,)).fetchone()
            new += not old or old[0] != state.lists
            # A record that cannot be read now stays as it last could be.
            raw = old[1] if old and isinstance(record, RecordError) else _stored(identifier, record)
            state.unwritten |= not old or old[1] != raw
            execute("INSERT OR REPLACE INTO items VALUES (?, ?, ?)", (identifier, state.lists, raw))
        listing.token, listing.received = page.token, listing.received + len(page.items)
        if not page.token:
            state.since, state.prefix, state.under_way = (
                listing.began,
                listing.arguments["metadataPrefix"],
                None,
            )
            if "from" not in listing.arguments:
                state.unwritten |= execute("DELETE FROM items WHERE list != ?", (state.lists,)).rowcount > 0
                state.last_full = time.time()
        self._commit()
        return new

    def _abandon(self) -> None:
        self._state.under_way = None
        self._commit()

    def _commit(self) -> None:
        self._store.execute("DELETE FROM state")
        self._store.execute("INSERT INTO state VALUES (?)", (msgspec.json.encode(self._state),))
        self._store.commit()


def _stored(identifier: str, record: Record | RecordError | None) -> bytes:
    """A deletion or an unreadable record leaves a stub in the export, so that the index counts it."""
    if record is None:
        return Record.build(_DELETED_LEADER, [Field("001", f"deleted {identifier}")]).raw
    if isinstance(record, RecordError):
        cause = Field.of(UNREADABLE, "  ", ("a", f"{identifier}: {record}"[:1000]))
        return Record.build(_DELETED_LEADER, [cause]).raw
    return record.raw
