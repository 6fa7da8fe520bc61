from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids, schema, trace
from broker.z3950.ber import ProtocolError
from broker.z3950.external import pack
from broker.z3950.formats import (
    export,
    ill,
    item_order,
    periodic_query,
    persistent,
    sutrs,
    task_package,
    update,
)
from broker.z3950.values import External, Quantity
from tests.z3950 import libyaz
from tests.z3950.samples import random_value

READERS = [
    (oids.TASK_PACKAGE, task_package.read),
    (oids.PERSISTENT_RESULT_SET, persistent.read_set),
    (oids.PERSISTENT_QUERY, persistent.read_query_request),
    (oids.PERIODIC_QUERY_SCHEDULE, periodic_query.read),
    (oids.ITEM_ORDER, item_order.read),
    (oids.ILL, ill.read),
    (oids.EXPORT_SPECIFICATION, export.read_specification),
    (oids.EXPORT_INVOCATION, export.read_invocation),
    *((form, read) for form in update.FORMS for read in (update.read, update.read_package)),
]


@pytest.mark.parametrize(("oid", "read"), READERS)
def test_any_value_is_read_or_is_a_protocol_error(oid, read):
    readable = 0
    for seed in range(100):
        try:
            read(pack(oid, random_value(schema.load(schema.FORMATS[oid]), Random(seed))))
            readable += 1
        except ProtocolError:
            continue
    assert readable > 5


@pytest.mark.parametrize(
    "request_",
    [
        ill.IllRequest(),
        ill.IllRequest(
            {"title": "Война и мир", "iSSN": "00280836"},
            *("group", "7", "Town", "Alder", "Ann", "P123", "1 High Street", "ann@example.org"),
            *(True, "2031-05-24", "Large print"),
        ),
    ],
)
def test_yaz_reads_an_ill_request_as_an_apdu(request_):
    written = ill.write(request_, datetime.now(UTC))
    assert ill.read(written._replace(data=libyaz.reencode(written.data, "ill_APDU"))) == request_


@pytest.mark.parametrize(
    "text", ["20310524120000Z", "2031052412", "20310524133000.25+0130", "203105240700-05"]
)
def test_times(text):
    assert task_package.read_time(text) == datetime(2031, 5, 24, 12, tzinfo=UTC)


@pytest.mark.parametrize("text", ["", "20311324", "00010101000000+0100", "20310524120000+9999", "soon"])
def test_what_is_no_time(text):
    with pytest.raises(ProtocolError, match="not a time"):
        task_package.read_time(text)


def test_durations():
    assert task_package.read_duration(Quantity(15, "Hours", scale=-1)) == timedelta(minutes=90)
    assert task_package.write_duration(timedelta(minutes=90)) == Quantity(90, "minute", "time", "z3950")


def test_a_trace_shows_a_task_but_no_card_and_no_password():
    card = {"nameOnCard": "s3cret", "expirationDate": "s3cret", "cardNumber": "s3cret"}
    secret = sutrs.write(b"s3cret")
    tasks = [
        (oids.ITEM_ORDER, {"contact": {"name": "shown"}, "addlBilling": {"paymentMethod": method}}, {})
        for method in (("creditCard", card), ("privateNotKnown", secret))
    ]
    records = [
        {"record": secret, "correlationInfo": {"note": "s3cret"}},
        {"record": External(oids.XML, b"s3cret")},
    ]
    tasks.append((oids.UPDATE, {"action": 1, "databaseName": "shown", "actionQualifier": secret}, records))
    for service, kept, not_kept in tasks:
        parameters = task_package.pack_request(service, kept, not_kept)
        package = task_package.write(task_package.TaskPackage(parameters, 0))
        for message in (
            m.ExtendedServicesRequest(service, parameters, other_info=("s3cret",)),
            m.ExtendedServicesResponse(package=package),
        ):
            text = trace.describe(message)
            assert ("shown" in text, "s3cret" in text) == (True, False), text
