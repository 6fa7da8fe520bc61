"""The task service over members without a network, with a clock that a test moves.

async with office(tmp_path, extra_toml) as o:
    ann = o.caller("ann")          # accounts: ann, bob (order, save), cat (also update), sue (staff)
    await o.tasks.create(ann, OrderRequest(await o.hit(ann)))
    await o.later(hours=1)         # move the clock, and do the work that is due
    o.letters()                    # what has been mailed since the last call
"""

import contextlib
import email
import email.policy
import subprocess
import sys
import time
from datetime import timedelta

import pytest

from broker.query.parse import parse
from broker.tasks.model import Caller, UpdateOutcome
from broker.tasks.sender import Reply, Verdict
from broker.z3950.diagnostics import DiagnosticError
from tests.support.access import HASHED, HERE, service_of
from tests.support.members import Shelf, histories

HISTORY = parse("history")
ACCOUNTS = f"""
[access.anonymous]
order = true
save = true
[access.levels.reader]
order = true
save = true
[access.accounts]
ann = {{ level = "reader", email = "ann@example.org", {HASHED} }}
bob = {{ level = "reader", email = "bob@example.org", {HASHED} }}
cat = {{ level = "reader", update = true, {HASHED} }}
sue = {{ staff = true, {HASHED} }}
"""


class Members:
    """A Sender. Each member gives its `verdicts` in turn, and then accepts."""

    def __init__(self):
        self.verdicts, self.orders, self.updates = {}, [], []

    async def order(self, target, reference, order):
        self.orders.append((target.id, reference, order.stop.record_id))
        waiting = self.verdicts.get(target.id)
        return Reply(waiting.pop(0) if waiting else Verdict.ACCEPTED, f"said by {target.id}.internal")

    async def update(self, target, request):
        self.updates.append((target.id, request.payload))
        return UpdateOutcome(True, payload=b"\x00answer")


class Office:
    def __init__(self, service, folder):
        self.service, self.tasks, self.folder = service, service.tasks, folder
        self.store = self.tasks.context.store
        self.members = self.tasks.context.sender = Members()
        self.ahead = 0.0
        self.store.clock = lambda: time.time() + self.ahead

    def caller(self, account):
        return Caller(self.service.gate.on_behalf(account), "")

    async def visitor(self, session, address=HERE):
        return Caller(await self.service.gate.admit(address), session)

    @property
    def staff(self):
        return self.caller("sue").visit

    async def hit(self, caller, position=1):
        return (await caller.visit.fetch(await caller.visit.search(HISTORY), position, 1))[0]

    async def order(self, reference):
        return (await self.tasks.desk.order(self.staff, reference)).content

    async def later(self, **time):
        self.ahead += timedelta(**time).total_seconds()
        await self.tasks.work()

    def letters(self):
        found = []
        for path in sorted((self.folder / "mail").glob("*.eml")):
            found.append(email.message_from_bytes(path.read_bytes(), policy=email.policy.default))
            path.unlink()
        return found


def holder(records, **settings):
    """A Shelf whose target file has keys that only a Z39.50 member may have."""
    shelf = Shelf(records)
    shelf.routes = settings
    return shelf


@contextlib.asynccontextmanager
async def office(folder, settings="", shelves=None, mail=None, accounts=ACCOUNTS):
    """`mail` is the contents of [mail]; without it, mail goes to a folder."""
    mail = f'folder = "{folder}/mail"' if mail is None else mail
    text = f'state = "{folder}/state"\n[search]\ncache_seconds = 0\n[mail]\n{mail}\n{settings}\n{accounts}'
    shelves = shelves or {"a": holder(histories(range(5))), "b": holder(histories(range(8)))}
    async with service_of(text, shelves) as service:
        for id, shelf in shelves.items():
            for key, value in getattr(shelf, "routes", {}).items():
                object.__setattr__(service.federation.targets[id].member.settings, key, value)
        with contextlib.closing(service.tasks.context.store):
            yield Office(service, folder)


@contextlib.contextmanager
def refused(code, match=None):
    with pytest.raises(DiagnosticError, match=match) as caught:
        yield
    assert caught.value.diagnostic.code == code


def zbroker(folder, *arguments, given=b""):
    """Run a command in `folder`; the result's output is text."""
    command = [sys.executable, "-m", "broker", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, input=given, capture_output=True)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done
