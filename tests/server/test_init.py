import pytest

from broker.server.init import agree
from broker.settings.server import ServerSettings
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import Option, ResultSetStatus
from broker.z3950.values import Charsets
from tests.server.helpers import HISTORY, STOCK
from tests.support.scripted import books
from tests.support.serving import catalogue

EVERY_OPTION = Option(sum(Option))


def agreed(**fields):
    return agree(m.InitRequest(**fields), ServerSettings())


def test_only_options_that_work_are_granted_and_only_if_asked():
    assert agreed(options=Option.SEARCH).options == Option.SEARCH
    granted = agreed(options=EVERY_OPTION).options
    assert not granted & (Option.ENCAPSULATION | Option.DUPLICATE_DETECTION | Option.LEVEL_1_SEGMENTATION)
    assert Option.LEVEL_2_SEGMENTATION | Option.CONCURRENT_OPERATIONS | Option.SCAN in granted


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        ((16_000, 32_000), (16_000, 32_000)),
        ((64 << 20, 64 << 20), (4 << 20, 4 << 20)),
        ((0, 0), (4 << 20, 4 << 20)),
        ((-1, 5), (4 << 20, 4 << 20)),
        ((9_000, 100), (9_000, 9_000)),
    ],
)
def test_sizes(asked, given):
    response = agreed(preferred_message_size=asked[0], exceptional_record_size=asked[1])
    assert (response.preferred_message_size, response.exceptional_record_size) == given


def test_the_first_known_charset_is_chosen():
    assert agreed(charsets=Charsets(("UCS-2", "KOI8-R", "UTF-8"), True)).charsets == Charsets(
        ("KOI8-R",), True
    )
    assert agreed(charsets=Charsets(("UCS-2",), True)).charsets == Charsets(())


async def test_yaz_client_is_told_who_answers():
    async with catalogue(alder=STOCK) as broker:
        said = await broker.yaz("close", before=["refid first"])
    assert "accepted by v3 target" in said
    assert "Name   : zbroker" in said
    assert "Options: search present delSet triggerResourceCtrl scan sort" in said
    assert "Reason: finished" in said


async def test_version_2_gets_only_version_2_forms():
    async with catalogue({"search": {"window": 2}}, alder=books(5)) as broker:
        origin = await broker.connect(EVERY_OPTION, version=2, charsets=Charsets())
        assert (origin.agreed.version, origin.agreed.charsets) == (2, None)
        assert not origin.agreed.options & (Option.CONCURRENT_OPERATIONS | Option.LEVEL_2_SEGMENTATION)
        found = await origin.search(HISTORY)
        assert (found.count, found.search_info) == (5, ())
        assert found.result_set_status is not ResultSetStatus.ESTIMATE
        assert (await origin.present(syntax=oids.MARC21)).records[0].syntax == oids.MARC21
        said = await broker.yaz("base nowhere", "find x", before=["zversion 2"])
        broker.draining.set()
        assert await origin.receive() is None  # version 2 has no Close
    assert "accepted by v2 target" in said
    assert "[235] Database does not exist -- v2 addinfo 'nowhere'" in said
