import stat

import pytest
import trio
from sqlalchemy import event

from broker.tasks.model import Citation, OrderRequest, Requester
from broker.tasks.store.database import StoreError
from tests.support.tasks import office, refused


def order(number):
    return OrderRequest(citation=Citation(f"Book {number}"), requester=Requester(note="n" * 3000))


async def test_files_are_private_and_synced(tmp_path):
    async with office(tmp_path) as o:
        await o.tasks.create(o.caller("ann"), order(1))
        modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.glob("state/tasks*")}
        assert modes == {f"tasks.sqlite{end}": 0o600 for end in ("", "-wal", "-shm")}
        assert stat.S_IMODE((tmp_path / "state").stat().st_mode) == 0o700
        assert (
            await o.store.read(lambda tx: tx.connection.exec_driver_sql("PRAGMA synchronous").scalar()) == 2
        )


async def test_a_full_disk_gives_a_diagnostic_and_loses_nothing(tmp_path):
    async with office(tmp_path) as o:
        made, pages = [(await o.tasks.create(o.caller("ann"), order(0))).package], [1]

        @event.listens_for(o.store._engine, "checkout")
        def limit(connection, *_):
            connection.execute(f"PRAGMA max_page_count = {pages[0]}")

        with refused(2, "disk is full"):
            for number in range(1, 50):
                made.append((await o.tasks.create(o.caller("ann"), order(number))).package)
        assert await o.tasks.packages(o.caller("ann")) == made[::-1]
        pages[0] = 10_000
        assert not (await o.tasks.create(o.caller("ann"), order(number))).repeated


async def test_searching_goes_on_when_the_store_cannot_be_opened(tmp_path, caplog):
    (tmp_path / "state").mkdir()
    (file := tmp_path / "state/tasks.sqlite").write_bytes(b"not a database" * 100)
    async with office(tmp_path) as o, trio.open_nursery() as nursery:
        nursery.start_soon(o.tasks.run)
        request = OrderRequest(await o.hit(o.caller("ann")))
        with pytest.raises(StoreError) as caught:
            await o.tasks.create(o.caller("ann"), request)
        assert str(file) in caught.value.cause
        assert str(file) not in str(caught.value)
        nursery.cancel_scope.cancel()
    assert "out of service" in caplog.text
    assert file.read_bytes() == b"not a database" * 100


async def test_postgresql_can_go_and_come_back(tmp_path, postgresql):
    async with office(tmp_path, f'[store]\nurl = "{postgresql.new_database()}"') as o:
        await o.tasks.create(o.caller("ann"), order(1))
        postgresql.stop()
        try:
            with refused(2):
                await o.tasks.create(o.caller("ann"), order(2))
        finally:
            postgresql.start()
        await o.tasks.create(o.caller("ann"), order(3))
        assert len(await o.tasks.desk.orders(o.staff)) == 2
