import re

from broker.z3950 import apdu
from broker.z3950 import messages as m
from broker.z3950.enums import ScanStatus
from broker.z3950.values import Attribute, RpnTerm
from tests.support.scripted import HANG_UP, Scripted, book
from tests.support.serving import catalogue, condition

WORDS = [f"w{number:02}" for number in range(40)]
ALDER = [book(n, word) for n, word in enumerate(WORDS) if n % 2 == 0]
BIRCH = [book(n, word) for n, word in enumerate(WORDS) if n % 2 or n == 10]


def request(word, count, position=None, step=None, database="Default"):
    return m.ScanRequest((database,), RpnTerm(word.encode(), (Attribute(1, 4),)), count, position, step)


def words(response):
    return [each.term.decode() for each in response.entries]


async def test_yaz_client_scans_with_position_and_step():
    async with catalogue(alder=ALDER, birch=BIRCH) as broker:
        said = await broker.yaz(
            "scansize 3", "scanpos 2", "scan @attr 1=4 w10", "scanstep 2", "scan @attr 1=4 w10"
        )
        zoomed = await broker.zoomsh("set number 2", "scan @attr 1=4 w10")
    assert "  w09 (1)\n* w10 (2)\n  w11 (1)" in said
    assert "  w07 (1)\n* w10 (2)\n  w13 (1)" in said
    assert re.findall(r"w\d+ \d", zoomed) == ["w10 2", "w11 1"]


async def test_the_end_of_the_index_and_a_failed_member_show_in_the_status():
    async with catalogue(alder=ALDER, birch=Scripted(on={m.ScanRequest: lambda *_: HANG_UP})) as broker:
        origin = await broker.connect()
        last = await origin.ask(request("w36", 5, database="alder"))
        assert (words(last), last.status) == (["w36", "w38"], ScanStatus.PARTIAL_END_OF_LIST)
        some = await origin.ask(request("w00", 2))
        assert (words(some), some.diagnostics) == (["w00", "w02"], ())
        assert some.status is ScanStatus.PARTIAL_TARGET_RESOURCES


async def test_a_small_message_keeps_the_terms_next_to_the_start():
    async with catalogue(alder=ALDER, birch=BIRCH) as broker:
        origin = await broker.connect(preferred_message_size=200)
        forwards, back = await origin.ask(request("w20", 15)), await origin.ask(request("w20", 15, 16))
    assert (words(forwards), forwards.position) == (WORDS[20:25], 1)
    assert (words(back), back.position) == (WORDS[15:20], 6)
    assert back.status is ScanStatus.PARTIAL_MESSAGE_SIZE
    assert len(apdu.encode(back)) <= 200


async def test_refusals():
    refused = {233: request("a", 5, 9), 1029: request("a", 9_999), 235: request("a", 1, database="x")}
    async with catalogue(alder=ALDER) as broker:
        origin = await broker.connect()
        for code, each in refused.items():
            response = await origin.ask(each)
            assert (response.status, condition(response)) == (ScanStatus.FAILURE, code)
