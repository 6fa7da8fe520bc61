from dataclasses import replace
from functools import partial

from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import OperationStatus, Option, TaskFunction, WaitAction
from broker.z3950.values import External, Permission, Quantity
from tests.support.extended import ask, consortium, log_in, package_of, packages, parts, request, wire
from tests.support.serving import condition

QUERY = oids.PERSISTENT_QUERY
EMMA = ("query", wire("@attr 1=4 emma"))
delete = partial(m.ExtendedServicesRequest, QUERY, function=TaskFunction.DELETE)
modify = partial(m.ExtendedServicesRequest, QUERY, function=TaskFunction.MODIFY)


async def test_a_package_is_created_modified_and_deleted(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        assert Option.EXTENDED_SERVICES in origin.agreed.options
        heading = {"package_name": "mine", "description": "Émma", "retention": Quantity(2, "weeks")}
        made = package_of(await ask(origin, QUERY, None, EMMA, **heading))
        assert (made.name, made.user, made.description) == ("mine", "ann", "Émma")
        assert (made.retention.value, made.retention.unit) == (14, "day")
        assert condition(await ask(origin, QUERY, None, EMMA, package_name="mine")) == 218
        changed = package_of(await origin.ask(modify(package_name="mine", description="Austen")))
        assert (changed.reference, changed.description, parts(changed)[1]) == (
            made.reference,
            "Austen",
            EMMA[1],
        )
        again = await ask(
            origin, QUERY, None, ("query", wire("zola")), package_name="mine", function=TaskFunction.MODIFY
        )
        assert parts(package_of(again))[1] == wire("zola")
        assert (await origin.ask(delete(package_name=made.reference.decode()))).status is OperationStatus.DONE
        assert condition(await origin.ask(delete(package_name="mine"))) == 219


async def test_each_mistake_gets_its_diagnostic_and_makes_nothing(tmp_path):
    good = request(QUERY, None, EMMA)
    mistakes = [
        (221, {"package_type": "1.2.840.10003.9.99"}),
        (1040, {"function": TaskFunction(9)}),
        (1047, {"wait_action": WaitAction(9)}),
        (1008, {"parameters": None}),
        (1008, {"function": TaskFunction.DELETE}),
        (1043, {"package_type": oids.ITEM_ORDER}),
        (1057, {"parameters": good.parameters._replace(data=good.parameters.data[:-1])}),
        (1057, {"parameters": External(QUERY, b"")}),
        (1041, {"retention": Quantity(3, "fortnight")}),
        (1041, {"retention": Quantity(-1, "day")}),
        (1041, {"retention": Quantity(2**100, "day", scale=2**100)}),
        (1042, {"permissions": (Permission("bob", (9,)),)}),
        (1042, {"permissions": (Permission(None, (1,)),)}),
        (1050, {"package_name": "n" * 5_000}),
        (25, {"elements": "everything"}),
    ]
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        for code, change in mistakes:
            response = await origin.ask(replace(good, **change))
            assert (response.status, condition(response)) == (OperationStatus.FAILURE, code), change
        assert await packages(origin, "@attr 1=1 ann") == []


async def test_rights_and_permissions(tmp_path):
    async with consortium(tmp_path) as broker:
        ann, bob, guest = [await log_in(broker, name) for name in ("ann", "bob", "guest")]
        assert condition(await ask(guest, QUERY, None, EMMA)) == 222
        package_of(await ask(ann, QUERY, None, EMMA, package_name="mine"))
        assert await packages(bob, "@attr 1=2 mine") == []
        assert condition(await bob.ask(delete(package_name="mine", user="ann"))) == 219
        shared = (Permission("bob", (4,)),)
        assert (
            package_of(await ann.ask(modify(package_name="mine", permissions=shared))).permissions == shared
        )
        assert [each.user for each in await packages(bob, "@attr 1=2 mine")] == ["ann"]
        assert condition(await bob.ask(delete(package_name="mine", user="ann"))) == 223


async def test_what_an_anonymous_origin_makes_is_its_associations_alone(tmp_path):
    async with consortium(tmp_path, anonymous={"save": True}) as broker:
        first, second = await broker.connect(), await broker.connect()
        package_of(await ask(first, QUERY, None, EMMA, package_name="mine"))
        assert [len(await packages(each, "@attr 1=2 mine")) for each in (first, second)] == [1, 0]


async def test_the_package_is_left_out_if_not_wanted_or_too_large(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker, preferred_message_size=1_024, exceptional_record_size=1_024)
        bare = await ask(origin, QUERY, None, EMMA, wait_action=WaitAction.DONT_RETURN_PACKAGE)
        assert (bare.status, bare.package, bare.diagnostics) == (OperationStatus.DONE, None, ())
        words = "@or " * 39 + " ".join(f"{number}{'w' * 200}" for number in range(40))
        large = await ask(origin, QUERY, None, ("query", wire(words)))
        assert (large.status, large.package, condition(large)) == (OperationStatus.DONE, None, 1049)
