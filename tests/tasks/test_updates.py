from dataclasses import replace

import trio

from broker.tasks.model import Kind, Status, UpdateRequest, Wait
from broker.tasks.store.backup import back_up, restore
from tests.support.tasks import holder, office, refused

UPDATE = UpdateRequest("A", "insert", 1, b"\xff record")


def shelves():
    found = {"a": holder([], update=True), "b": holder([])}
    found["a"].settings = {"groups": ("only-a",)}
    return found


async def test_an_update_goes_to_one_named_member_that_allows_it(tmp_path):
    async with office(tmp_path, shelves=shelves()) as o, trio.open_nursery() as nursery:
        nursery.start_soon(o.tasks.run)
        for account, changes, code in (
            ("ann", {}, 222),
            ("cat", {"database": "b"}, 222),
            ("cat", {"database": "Default"}, 1057),
            ("cat", {"database": "only-a"}, 1057),
            ("cat", {"database": "example.org:210/books"}, 235),
            ("cat", {"count": 101}, 1046),
            ("cat", {"payload": bytes(1 << 21)}, 1050),
        ):
            with refused(code):
                await o.tasks.create(o.caller(account), replace(UPDATE, **changes))
        made = await o.tasks.create(o.caller("cat"), UPDATE)
        assert (made.done, made.package.content.outcome.payload) == (True, b"\x00answer")
        assert made.package.content.request.payload == b""
        assert o.members.updates == [("a", b"\xff record")]
        nursery.cancel_scope.cancel()


async def test_an_update_that_was_cut_off_is_not_sent_again(tmp_path):
    async with office(tmp_path, shelves=shelves()) as o:
        made = await o.tasks.create(o.caller("cat"), UPDATE, wait=Wait.DONT_WAIT)
        send = o.members.update
        with trio.CancelScope() as life:

            async def die(*given):
                await send(*given)
                life.cancel()
                await trio.sleep_forever()

            o.members.update = die
            await o.later()
        o.members.update = send
        await o.later(minutes=3)
        package = await o.tasks.get(o.caller("cat"), Kind.UPDATE, made.package.reference)
        assert (len(o.members.updates), package.status) == (1, Status.ABORTED)
        assert "not known whether" in package.diagnostics[0].addinfo


async def test_a_restored_backup_does_not_send_an_update_again(tmp_path):
    async with office(tmp_path / "first", shelves=shelves()) as o:
        made = await o.tasks.create(o.caller("cat"), UPDATE, wait=Wait.DONT_WAIT)
        back_up(o.store, tmp_path / "backup")
    async with office(tmp_path / "second", shelves=shelves()) as o:
        restore(tmp_path / "backup", o.store)
        await o.later()
        package = await o.tasks.get(o.caller("cat"), Kind.UPDATE, made.package.reference)
        assert (package.status, o.members.updates) == (Status.ABORTED, [])
