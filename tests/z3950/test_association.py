import pytest

from broker.z3950 import apdu, association
from broker.z3950 import messages as m
from broker.z3950.association import Association, Role, State, StateError
from broker.z3950.ber import ProtocolError
from broker.z3950.enums import CloseReason, Option, TriggerAction
from tests.z3950.samples import MARC, QUERY

SEARCH = m.SearchRequest(("books",), QUERY)
CONCURRENT = Option.SEARCH | Option.CONCURRENT_OPERATIONS


def deliver(sender, receiver, message):
    receiver.receive(sender.send(message))
    return receiver.next_message()


def opened(**init):
    origin, target = Association(Role.ORIGIN), Association(Role.TARGET)
    deliver(origin, target, m.InitRequest(**init))
    deliver(target, origin, m.InitResponse(options=CONCURRENT))
    return origin, target


def hear(side, *messages):
    side.receive(b"".join(map(apdu.encode, messages)))
    return list(iter(side.next_message, None))


def test_a_whole_association():
    origin, target = opened()
    assert (origin.state, origin.version, target.options) == (State.OPEN, 3, Option.SEARCH)
    for sender, receiver, message in [
        (origin, target, m.PresentRequest()),
        (target, origin, m.AccessControlRequest(b"?")),
        (origin, target, m.AccessControlResponse(b"!")),
        (origin, target, m.TriggerRequest(TriggerAction.RESOURCE_CONTROL)),
        (target, origin, m.ResourceControlRequest(response_required=True)),
        (origin, target, m.ResourceControlResponse()),
        (target, origin, m.Segment((MARC,))),
        (target, origin, m.PresentResponse()),
        (origin, target, m.Close()),
        (target, origin, m.Close()),
    ]:
        assert deliver(sender, receiver, message) == message
    assert (origin.state, target.state, origin.outstanding) == (State.CLOSED, State.CLOSED, 0)


@pytest.mark.parametrize("version", [1, 2])
def test_version_2_has_no_concurrency_and_no_close(version):
    origin, target = opened(version=version, options=CONCURRENT)
    assert (origin.version, target.version, origin.concurrent, target.concurrent) == (2, 2, False, False)
    assert (target.send(m.Close()), target.state) == (b"", State.CLOSED)


def test_a_version_2_peer_that_sends_close_gets_one():
    _, target = opened(version=2)
    hear(target, m.Close())
    assert apdu.decode(target.send(m.Close())) == m.Close()


@pytest.mark.parametrize(("accepted", "expected"), [(True, SEARCH), (False, None)])
def test_a_request_pipelined_behind_init_waits_for_the_verdict(accepted, expected):
    target = Association(Role.TARGET)
    assert hear(target, m.InitRequest(), SEARCH) == [m.InitRequest()]
    target.send(m.InitResponse(accepted))
    assert target.next_message() == expected


def test_pipelined_requests_are_answered_in_order_and_are_bounded():
    _, target = opened()
    assert len(hear(target, SEARCH, m.PresentRequest())) == 2
    with pytest.raises(StateError, match="answers no request"):
        target.send(m.PresentResponse())
    assert target.send(m.SearchResponse()) and target.send(m.PresentResponse())
    with pytest.raises(ProtocolError, match="requests are waiting"):
        hear(target, *[m.PresentRequest()] * (association.MAX_OUTSTANDING + 1))


def test_a_serial_origin_waits_and_forgives_a_lost_reference_id():
    origin, _ = opened()
    origin.send(m.PresentRequest(reference_id=b"1"))
    with pytest.raises(StateError, match="must wait"):
        origin.send(SEARCH)
    assert hear(origin, m.PresentResponse()) == [m.PresentResponse()]


def test_concurrent_operations_go_by_reference_id():
    origin, target = opened(options=CONCURRENT)
    deliver(origin, target, m.PresentRequest(reference_id=b"1"))
    deliver(origin, target, m.DeleteRequest(reference_id=b"2"))
    assert deliver(target, origin, m.DeleteResponse(reference_id=b"2")).reference_id == b"2"
    with pytest.raises(ProtocolError, match="operation in progress"):
        hear(target, m.DeleteRequest(reference_id=b"1"))
    with pytest.raises(ProtocolError, match="answers no request"):
        hear(origin, m.PresentResponse(reference_id=b"2"))


@pytest.mark.parametrize(
    "messages",
    [[m.InitRequest()], [m.SearchResponse()], [m.AccessControlResponse(b"x")], [SEARCH, m.Segment(())]],
)
def test_after_a_message_out_of_turn_only_close_is_left(messages):
    _, target = opened()
    for _ in range(2):
        with pytest.raises(ProtocolError):
            hear(target, *messages)
    assert apdu.decode(target.send(m.Close(CloseReason.PROTOCOL_ERROR))).reason == CloseReason.PROTOCOL_ERROR


def test_nothing_comes_before_init():
    with pytest.raises(ProtocolError, match="origin may not send SearchRequest before Init"):
        hear(Association(Role.TARGET), SEARCH)


def test_what_crosses_with_an_ending_is_ignored():
    origin, target = opened()
    assert hear(target, m.TriggerRequest(TriggerAction.CANCEL), m.ResourceControlResponse()) == []
    deliver(origin, target, SEARCH)
    assert deliver(origin, target, m.Close()) == m.Close()
    assert target.send(m.SearchResponse()) == b""
    assert hear(origin, m.SearchResponse(), m.Close()) == [m.Close()]
    with pytest.raises(StateError, match="after the end"):
        origin.send(SEARCH)


def test_the_end_of_input():
    _, target = opened()
    target.receive(apdu.encode(SEARCH) + b"\xb6")
    target.receive(b"")
    assert target.next_message() == SEARCH
    with pytest.raises(ProtocolError, match="middle of a message"):
        target.next_message()


def test_a_target_takes_only_small_messages():
    target = Association(Role.TARGET)
    target.receive(b"\xb4\x83\x10\0\0")
    with pytest.raises(ProtocolError, match="larger than"):
        target.next_message()


def test_both_directions_are_traced():
    lines = []
    target = Association(Role.TARGET, trace=lines.append)
    hear(target, m.InitRequest())
    target.send(m.InitResponse())
    assert [text.splitlines()[0] for text in lines] == ["received InitRequest", "sent InitResponse"]
