"""Stores and backups that 2930a1b wrote on each kind of database, with what its commands said of them.

Each has an order in every position, and each order's reader is named after that position. The PostgreSQL
store is as pg_dump gave it.
"""

import gzip
import json
from datetime import date, datetime, timedelta
from pathlib import Path

import psycopg
import pytest

from broker.cli.orders import _plain
from broker.tasks.model import Change, Kind, Outcome
from broker.tasks.orders import turns
from broker.tasks.store.backup import restore
from tests.support.members import histories
from tests.support.tasks import holder, office, zbroker

RELEASED = Path(__file__).with_name("released")
LINKS = '[web]\npublic_url = "https://broker.example.org"\n[orders]\nlender_links = true\nsilent_days = 1\n'


def released(name):
    return gzip.decompress((RELEASED / f"{name}.gz").read_bytes())


def is_within(old, new):
    """Everything that was said is still said, though more may be."""
    if isinstance(old, dict):
        return all(is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


@pytest.mark.parametrize(
    ("source", "form", "destination"),
    [
        ("sqlite", "store", "sqlite"),
        ("postgresql", "store", "postgresql"),
        ("sqlite", "backup", "sqlite"),
        ("sqlite", "backup", "postgresql"),
        ("postgresql", "backup", "postgresql"),
    ],
)
async def test_open_orders_migrate_whole_and_go_on(tmp_path, request, source, form, destination):
    url = request.getfixturevalue("postgresql").new_database() if destination == "postgresql" else ""
    data, said = released(f"{source}.{form}"), json.loads(released(f"{source}.said.json"))
    file = tmp_path / ("backup" if form == "backup" else "state/tasks.sqlite")
    if url and form == "store":
        with psycopg.connect(url) as connection:
            connection.execute(data)
    else:
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(data)
    shelves = {id: holder(histories(range(9)), order_email=f"{id}@example.org") for id in "ac"}
    shelves["b"] = holder(histories(range(9)), item_order=True)
    async with office(tmp_path, f'[store]\nurl = "{url}"\n{LINKS}', shelves) as o:
        now = datetime.fromisoformat(said["orders"][0]["created"]) + timedelta(minutes=1)
        o.store.clock = lambda: now.timestamp() + o.ahead
        if form == "backup":
            restore(file, o.store)
            assert file.read_bytes() == data
        mails = await o.tasks.desk.outbox(o.staff)
        listed = [json.loads(json.dumps(_plain(each, mails))) for each in await o.tasks.desk.orders(o.staff)]
        assert is_within(said["orders"], listed)
        if form == "store":
            (tmp_path / "zbroker.toml").write_text(f'state = "state"\n[store]\nurl = "{url}"')
            assert zbroker(tmp_path, "usage").stdout == said["usage"]
        ann = o.caller("ann")
        assert len(await o.tasks.saved_hits(ann, "set")) == 1
        assert (await o.tasks.get(ann, Kind.QUERY, "query")).content.pqf == "@attr 1=1016 history"
        with o.store.transaction() as tx:
            outcomes = {member: own.outcomes for _, member, own in turns.report(tx, date.min, date.max, 0)}
        assert outcomes == {
            "a": {Outcome.OPEN: 2, Outcome.REFUSED: 2, Outcome.SUPPLIED: 1, Outcome.WITHDRAWN: 1},
            "b": {Outcome.OPEN: 1, Outcome.REFUSED: 1},
            "c": {Outcome.OPEN: 1},
        }

        named = {each["requester"]["name"]: each["id"] for each in listed}
        await o.later()
        assert [each["To"] for each in o.letters()] == ["a@example.org"] * 2
        await o.tasks.desk.change(o.staff, named["accepted"], Change.SHIP, due=now.date() + timedelta(30))
        await o.tasks.desk.change(o.staff, named["third"], Change.CANCEL)
        await o.later()
        assert [(each["To"], each["Subject"][-9:]) for each in o.letters()] == [
            ("c@example.org", "cancelled")
        ]
        await o.later(days=7)
        assert {name: (await o.order(id)).step for name, id in named.items()} == {
            "sent": "sent",  # it was sent before lenders had to answer in time
            "accepted": "shipped",
            "third": "cancelled",
            "filled": "filled",
            "cancelled": "cancelled",
            "waiting": "waiting",
            "in the outbox": "accepted",
            "queued": "accepted",
        }
