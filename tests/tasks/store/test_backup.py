import stat
from contextlib import closing

import pytest

from broker.tasks.model import Heading, OrderRequest, OrderState, ResultSetRequest
from broker.tasks.store.backup import BackupError, back_up, restore
from broker.tasks.store.database import Store
from tests.support.tasks import office


async def test_a_backup_restores_into_either_database_and_back(tmp_path, either_store):
    file = tmp_path / "backups/today"
    file.parent.mkdir()
    async with office(tmp_path / "first") as o:
        ann = o.caller("ann")
        hit = await o.hit(ann)
        made = await o.tasks.create(ann, OrderRequest(hit))
        await o.tasks.create(ann, ResultSetRequest([hit]), Heading("set"))
        before = await o.tasks.packages(ann)
        back_up(o.store, file)
    async with office(tmp_path / "second", either_store) as o:
        restore(file, o.store)
        with pytest.raises(BackupError, match="not empty"):
            restore(file, o.store)
        back_up(o.store, file)
    assert [(path, stat.S_IMODE(path.stat().st_mode)) for path in file.parent.iterdir()] == [(file, 0o600)]
    async with office(tmp_path / "third") as o:
        restore(file, o.store)
        assert await o.tasks.packages(o.caller("ann")) == before
        assert (await o.tasks.saved_hits(o.caller("ann"), "set"))[0].record.raw == hit.record.raw
        await o.later()
        assert (await o.order(made.package.reference)).state is OrderState.WAITING


def test_other_files_are_neither_replaced_nor_restored(tmp_path):
    (notes := tmp_path / "notes").write_text("mine")
    with closing(Store(tmp_path / "store")) as store:
        back_up(store, tmp_path / "copy")
        for attempt in (
            lambda: back_up(store, notes),
            lambda: restore(notes, store),
            lambda: back_up(store, store.where),
        ):
            with pytest.raises(BackupError):
                attempt()
    assert notes.read_text() == "mine"
