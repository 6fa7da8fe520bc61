"""For tests of extended services: a broker with a store of its own, and requests written as plain ASN.1.

async with consortium(tmp_path) as broker:
    origin = await log_in(broker, "ann")
    package = package_of(await ask(origin, oids.PERSISTENT_QUERY, None, ("query", wire("emma"))))
"""

import contextlib

import trio

from broker.z3950 import apdu, codec, oids
from broker.z3950 import messages as m
from broker.z3950.enums import OperationStatus, Option
from broker.z3950.external import pack, unpack
from broker.z3950.formats import sutrs, task_package
from broker.z3950.values import IdPass
from broker.z3950.wire.queries import write_query
from tests.server.helpers import STOCK
from tests.support.access import SECRET, cheap_hash
from tests.support.scripted import Scripted
from tests.support.serving import USUAL, search_request, serving
from tests.z3950 import libyaz

OPTIONS = USUAL | Option.EXTENDED_SERVICES | Option.RESOURCE_REPORT
_ALLOWED = {"password_hash": cheap_hash(SECRET), "order": True, "save": True, "update": True}
ACCOUNTS = {
    "ann": {**_ALLOWED, "email": "ann@example.org"},
    "bob": _ALLOWED,
    "sam": {**_ALLOWED, "staff": True},
    "guest": {"password_hash": _ALLOWED["password_hash"]},
}


def settings(folder, anonymous=None, **tables):
    access = {"accounts": ACCOUNTS, "anonymous": anonymous or {}}
    mail = {"folder": str(folder / "mail"), "sender": "broker@example.org"}
    return {"state": str(folder / "state"), "access": access, "mail": mail, **tables}


def lender(answer=None, records=STOCK):
    """A member that offers extended services, and gives every request this answer."""
    on = {m.ExtendedServicesRequest: lambda *_: answer or m.ExtendedServicesResponse()}
    return Scripted(records, options=Scripted.options | Option.EXTENDED_SERVICES, on=on)


@contextlib.asynccontextmanager
async def consortium(folder, *members, working=False, **tables):
    """Without members, it has alder. With `working`, tasks are carried out in the background."""
    async with contextlib.AsyncExitStack() as stack:
        members = members or [(await stack.enter_async_context(Scripted(STOCK))).member("alder")]
        broker = await stack.enter_async_context(serving(members, **settings(folder, **tables)))
        try:
            async with trio.open_nursery() as nursery:
                if working:
                    nursery.start_soon(broker.service.tasks.run)
                yield broker
                nursery.cancel_scope.cancel()
        except ExceptionGroup as group:
            raise group.exceptions[0] from None


async def log_in(broker, user="ann", **fields):
    return await broker.connect(OPTIONS, login=IdPass(user, SECRET), **fields)


def wire(pqf):
    """As the codec gives it back."""
    written = codec.encode("common.Query", write_query(search_request(pqf).query, 3))
    return codec.decode("common.Query", written)


def request(service, kept, not_kept, **fields):
    parameters = pack(service, ("esRequest", {"toKeep": kept, "notToKeep": not_kept}))
    return m.ExtendedServicesRequest(service, parameters, **fields)


async def ask(origin, service, kept, not_kept, **fields):
    """YAZ must be able to read the response."""
    response = await origin.ask(request(service, kept, not_kept, **fields))
    assert apdu.decode(libyaz.reencode(apdu.encode(response))).status == response.status
    return response


def package_of(response):
    assert response.status is not OperationStatus.FAILURE, response.diagnostics
    return task_package.read(response.package)


def parts(package):
    """A task package's origin part and target part."""
    value = unpack(package.parameters)[1]
    return value.get("originPart"), value.get("targetPart")


async def look_up(origin, pqf):
    query = search_request(pqf).query
    return await origin.search(type(query)(query.root, oids.EXT1), ["IR-Extend-1"], result_set="tasks")


async def packages(origin, pqf):
    count = (await look_up(origin, pqf)).count
    shown = await origin.present(1, count, "tasks")
    return [task_package.read(each.external) for each in shown.records]


async def described(origin, reference):
    await look_up(origin, f"@attr 1=7 {reference.decode()}")
    return sutrs.read((await origin.present(1, 1, "tasks", syntax=oids.SUTRS)).records[0]).decode()
