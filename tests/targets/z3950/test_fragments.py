import pytest

from broker.targets.z3950.fragments import MAX_RECORD_BYTES, Joiner
from broker.z3950 import codec, oids
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.formats import opac
from broker.z3950.values import Fragment, Record, Surrogate
from tests.support.origin import facing, ids, numbers
from tests.support.scripted import Scripted, books

WHOLE = Record(oids.MARC21, b"whole")


def cut(record, tagged):
    third = len(record.data) // 3
    pieces = {
        "starting": record.data[:third],
        "intermediate": record.data[third:-third],
        "final": record.data[-third:],
    }
    for place, piece in pieces.items():
        wrapped = {"realSyntax": record.syntax if place == "starting" else None, "fragment": piece}
        yield (
            Fragment(place, codec.encode("fragment.Fragment", wrapped), oids.FRAGMENT)
            if tagged
            else Fragment(place, piece)
        )


def with_holdings(record, syntax):
    holding = opac.Holding(local_location=b"Main")
    return Record.of(opac.write(opac.OpacRecord(Record(oids.MARC21, record.raw), (holding,))))


@pytest.mark.parametrize(
    "split",
    [lambda r: [r], lambda r: cut(r, False), lambda r: cut(r, True)],
    ids=["level 1", "octets", "tagged"],
)
@pytest.mark.parametrize("syntax", ["marc21", "sutrs", "opac"])
async def test_segments(split, syntax):
    async def in_segments(session, request):
        *early, last = (piece for record in session.answer(request).records for piece in split(record))
        for piece in early:
            await session.send(m.Segment((piece,)))
        return m.PresentResponse((last,), returned=request.count)

    target = Scripted(
        books(4), syntaxes=(oids.MARC21, oids.SUTRS, oids.OPAC), on={m.PresentRequest: in_segments}
    )
    target.render = with_holdings if syntax == "opac" else None
    async with facing(target) as origin:
        window = await origin.fetch(piggyback=False, syntax=syntax)
    assert (ids(window), len(target.got(m.PresentRequest))) == (numbers(1, 4), 1)
    assert window.evidence[0].syntax == syntax


@pytest.mark.parametrize(
    ("pieces", "why"),
    [
        ([Fragment("starting", b"a")], "last fragment never came"),
        ([Fragment("intermediate", b"a"), Fragment("final", b"b")], "first fragment never came"),
        ([Fragment("starting", bytes(MAX_RECORD_BYTES)), Fragment("final", b"b")], "larger than"),
        ([Fragment("starting", b"junk", oids.FRAGMENT), Fragment("final", b"b")], "malformed"),
        ([Fragment("starting", b"a"), Surrogate(Diagnostic(14, "disk fault"))], "disk fault"),
    ],
)
def test_a_broken_record_takes_one_position(pieces, why):
    lost, whole = Joiner(oids.MARC21).join([*pieces, WHOLE])
    assert (why in lost.diagnostic.addinfo, whole) == (True, WHOLE)
