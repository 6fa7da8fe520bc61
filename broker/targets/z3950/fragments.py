"""Joins the fragments of level 2 segmentation into records."""

from collections.abc import Iterable, Iterator

from broker.z3950 import ber, oids
from broker.z3950.codec import decode
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.values import Fragment, Record, ResponseRecord, Surrogate

MAX_RECORD_BYTES = 4 << 20

_STRUCTURED = (oids.OPAC, oids.GRS1, oids.SUMMARY, oids.EXPLAIN)
_GENERAL_STRING = b"\x1b"


class Joiner:
    """For one Present. An untagged fragment is in the syntax that was asked for."""

    def __init__(self, asked: str) -> None:
        self._asked = asked
        self._start: Fragment | None = None
        self._data = bytearray()
        self._problem = ""

    def join(self, items: Iterable[ResponseRecord]) -> Iterator[Record | Surrogate]:
        """One item for each position that these complete."""
        for item in items:
            if self._start and not (isinstance(item, Fragment) and item.place != "starting"):
                self._start = None
                if not isinstance(item, Surrogate):  # which is how a target abandons a record
                    yield _lost("its last fragment never came")
            if not isinstance(item, Fragment):
                yield item
            elif whole := self._add(item):
                yield whole

    def _add(self, piece: Fragment) -> Record | Surrogate | None:
        problem = ""
        try:
            piece = _unwrapped(piece)
        except ber.ProtocolError:
            problem = "a fragment is malformed"
        if self._start is None:
            self._start, self._data = piece, bytearray()
            self._problem = "" if piece.place == "starting" else "its first fragment never came"
        if len(self._data) + len(piece.data) > MAX_RECORD_BYTES:
            problem = f"it is larger than {MAX_RECORD_BYTES} bytes"
        self._problem = self._problem or problem
        if not self._problem:
            self._data += piece.data
        if piece.place != "final":
            return None
        start, self._start = self._start, None
        if self._problem:
            return _lost(self._problem)
        syntax, data = start.syntax or self._asked, bytes(self._data)
        if syntax == oids.SUTRS:
            structured = data.startswith(_GENERAL_STRING)
        else:
            structured = syntax in _STRUCTURED and not data[:5].isdigit()
        return Record(syntax, data, start.database, structured)


def _unwrapped(piece: Fragment) -> Fragment:
    """The Fragment syntax wraps a piece together with the name of the record's real syntax."""
    if piece.syntax != oids.FRAGMENT:
        return piece
    value = decode("fragment.Fragment", piece.data)
    return Fragment(piece.place, value["fragment"], value.get("realSyntax"), piece.database)


def _lost(why: str) -> Surrogate:
    return Surrogate(Diagnostic(Bib1.PRESENT_SYSTEM_ERROR, why))
