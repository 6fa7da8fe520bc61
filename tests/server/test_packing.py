from hypothesis import given, settings
from hypothesis import strategies as st

from broker.server.packing import Packer, Sizes
from broker.targets.z3950.fragments import Joiner
from broker.z3950 import apdu, oids
from broker.z3950 import messages as m
from broker.z3950.values import Record


@settings(max_examples=50)
@given(st.lists(st.integers(1, 3_000), max_size=12), st.integers(180, 2_000), st.integers(2, 20))
def test_fragments_keep_every_limit_and_every_byte(lengths, size, segments):
    records = [Record(oids.MARC21, bytes([n]) * length, "Default") for n, length in enumerate(lengths)]
    packer = Packer(Sizes(size, 1 << 20, segments=segments, fragments=True))
    taken = []
    for record in records:
        if not packer.add(record):
            break
        taken.append(record)
    messages = [
        *map(m.Segment, packer.segments),
        m.PresentResponse(tuple(packer.last), returned=packer.count),
    ]
    assert len(messages) <= segments
    assert all(len(apdu.encode(each)) <= size for each in messages)
    assert bool(taken) == bool(records)
    rebuilt = list(Joiner(oids.XML).join(each for message in messages for each in message.records))
    assert packer.count == len(rebuilt)
    for sent, record in zip(rebuilt, taken, strict=True):
        assert sent == record or (sent.diagnostic.code == 217 and len(record.data) > size // 2)
