import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Column, Integer, text

from broker.tasks.model import Kind, OrderState
from broker.tasks.store import migrations, schema
from broker.tasks.store.database import Store, StoreError
from tests.support.access import config_of
from tests.support.tasks import office


def version(config):
    with closing(Store.of(config)) as store, store.transaction() as tx:
        return migrations.version_of(tx.connection)


def test_workers_that_start_together_arrive_at_the_schema(tmp_path, either_store):
    config = config_of(f'state = "{tmp_path}"\n{either_store}')
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(version, [config] * 4)) == {len(migrations.STEPS)}
    with closing(Store.of(config)) as store, store.transaction() as tx:
        differences = compare_metadata(MigrationContext.configure(tx.connection), schema.TABLES)
    assert [(what, table.name) for what, table in differences] == [("remove_table", "zbroker_format")]


def test_a_step_is_all_or_nothing_and_a_newer_format_is_left_alone(tmp_path, either_store, monkeypatch):
    config, steps = config_of(f'state = "{tmp_path}"\n{either_store}'), migrations.STEPS

    def add(op):
        op.add_column("jobs", Column("later", Integer))

    version(config)
    monkeypatch.setattr(migrations, "STEPS", [*steps, add, lambda op: op.execute(text("nonsense"))])
    with pytest.raises(StoreError):
        version(config)
    monkeypatch.setattr(migrations, "STEPS", [*steps, add])
    assert version(config) == len(steps) + 1
    monkeypatch.undo()
    with pytest.raises(StoreError) as caught:
        version(config)
    assert "upgrade zbroker" in caught.value.cause


async def test_a_store_written_in_format_1_opens(tmp_path):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state/tasks.sqlite")) as old:
        old.executescript(Path(__file__).with_name("format-1.sql").read_text())
        (written,) = old.execute("SELECT max(changed) FROM packages").fetchone()
    async with office(tmp_path) as o:
        o.store.clock = lambda: written + 1
        cat = o.caller("cat")
        found = {
            each.kind: each for each in await o.tasks.packages(cat) + await o.tasks.packages(o.caller("ann"))
        }
        assert set(found) == set(Kind)
        order = found[Kind.ORDER].content
        assert (order.requester.name, [stop.member for stop in order.rota]) == ("Åsa", ["a", "b"])
        assert found[Kind.QUERY].content.pqf == "@attr 1=1016 history"
        assert found[Kind.UPDATE].content.request.payload == b"\xff"
        assert (await o.tasks.saved_hits(o.caller("ann"), "set"))[0].holders == ("a", "b")
        await o.tasks.work()
        assert (await o.order(found[Kind.ORDER].reference)).state is OrderState.WAITING
        assert [each["To"] for each in o.letters()] == ["ann@example.org"]
