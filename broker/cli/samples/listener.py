"""A sample library's own Z39.50 server: just enough of one to be a member, over its export."""

import contextlib
from collections.abc import Sequence
from enum import Enum

import trio

from broker.query import rpn
from broker.query.tree import Attributes, Query, Term, Use
from broker.targets.exports.index import FileIndex
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.association import Association, Role, State
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import CloseReason, OperationStatus, Option, PresentStatus, ScanStatus
from broker.z3950.formats import ill, item_order

DATABASE = "books"


class Lending(Enum):
    """What a sample library does with an order, in the words of the demonstration."""

    ACCEPTS = "takes Item Order"
    REFUSES = "refuses every order"
    BY_MAIL = "takes orders by e-mail"
    BY_ISO_18626 = "speaks ISO 18626"
    NO_ROUTE = "has no way to take orders"

    @property
    def by_item_order(self) -> bool:
        return self in (Lending.ACCEPTS, Lending.REFUSES)


class SampleSession:
    """One association, with one result set."""

    def __init__(self, name: str, index: FileIndex, lending: Lending) -> None:
        self._lending = lending
        self._name = name
        self._index = index
        self._query: Query | None = None

    async def run(self, stream: trio.abc.Stream) -> None:
        association = Association(Role.TARGET)
        with contextlib.suppress(trio.BrokenResourceError, ProtocolError):
            async for data in stream:
                association.receive(data)
                while request := association.next_message():
                    await stream.send_all(association.send(self._answer(request)))
                if association.state is State.CLOSED:
                    return

    def _answer(self, request: m.Message) -> m.Message:
        echo = request.reference_id
        try:
            match request:
                case m.InitRequest():
                    orders = Option.EXTENDED_SERVICES if self._lending.by_item_order else Option(0)
                    options = request.options & (Option.SEARCH | Option.PRESENT | Option.SCAN | orders)
                    return m.InitResponse(reference_id=echo, options=options, implementation_name=self._name)
                case m.SearchRequest():
                    return self._search(request)
                case m.PresentRequest():
                    return self._present(request)
                case m.ScanRequest():
                    return self._scan(request)
                case m.ExtendedServicesRequest() if self._lending.by_item_order:
                    return self._order(request)
                case m.Close():
                    return m.Close(reference_id=echo)
        except DiagnosticError as error:
            why = (error.diagnostic,)
            if isinstance(request, m.SearchRequest):
                return m.SearchResponse(reference_id=echo, succeeded=False, diagnostics=why)
            if isinstance(request, m.ExtendedServicesRequest):
                return m.ExtendedServicesResponse(OperationStatus.FAILURE, why, reference_id=echo)
            if isinstance(request, m.ScanRequest):
                return m.ScanResponse(reference_id=echo, status=ScanStatus.FAILURE, diagnostics=why)
            return m.PresentResponse(reference_id=echo, status=PresentStatus.FAILURE, diagnostics=why)
        return m.Close(CloseReason.PROTOCOL_ERROR, "that service was not offered", reference_id=echo)

    def _search(self, request: m.SearchRequest) -> m.SearchResponse:
        self._query = None
        _check(request.databases)
        if not isinstance(request.query, values.RpnQuery):
            raise DiagnosticError(Bib1.UNSUPPORTED_QUERY_TYPE)
        self._query = rpn.to_tree(request.query, _text)
        return m.SearchResponse(self._index.search(self._query, 1, 0)[0], reference_id=request.reference_id)

    def _present(self, request: m.PresentRequest) -> m.PresentResponse:
        if self._query is None:
            raise DiagnosticError(Bib1.NO_SUCH_RESULT_SET, request.result_set)
        if request.syntax not in (None, oids.MARC21):
            raise DiagnosticError(Bib1.UNSUPPORTED_SYNTAX, oids.MARC21)
        _, found = self._index.search(self._query, request.start, request.count)
        if request.start < 1 or (request.count and not found):
            raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE)
        records = tuple(values.Record(oids.MARC21, record.raw, DATABASE) for record in found)
        return m.PresentResponse(
            records, next_position=request.start + len(found), reference_id=request.reference_id
        )

    def _scan(self, request: m.ScanRequest) -> m.ScanResponse:
        _check(request.databases)
        lead = max(0, min(request.count, (request.position or 1) - 1))
        before, after = self._index.scan(rpn.term_to_tree(request.start, _text), lead, request.count - lead)
        entries = (values.ScanEntry(e.term.encode(), e.count, e.display.encode()) for e in before + after)
        return m.ScanResponse(tuple(entries), position=len(before) + 1, reference_id=request.reference_id)

    def _order(self, request: m.ExtendedServicesRequest) -> m.ExtendedServicesResponse:
        if request.package_type != oids.ITEM_ORDER or not request.parameters:
            raise DiagnosticError(Bib1.ES_UNSUPPORTED_TYPE, request.package_type)
        if not (given := item_order.read(request.parameters).request):
            raise DiagnosticError(Bib1.ES_RESULT_SET_ORDER_UNSUPPORTED)
        number = ill.read(given).item.get("additional-no-letters", "")
        if not (number and self._index.search(Term(number, Attributes(Use.LOCAL_NUMBER)), 1, 0)[0]):
            raise DiagnosticError(Bib1.ES_EXECUTION_FAILED, "we have no such record")
        if self._lending is Lending.REFUSES:
            raise DiagnosticError(Bib1.ES_EXECUTION_FAILED, "our copies are for use in the library only")
        return m.ExtendedServicesResponse(OperationStatus.ACCEPTED, reference_id=request.reference_id)


def _check(databases: Sequence[str]) -> None:
    for name in databases:
        if name.lower() != DATABASE:
            raise DiagnosticError(Bib1.NO_SUCH_DATABASE, name)


def _text(term: bytes) -> str:
    return term.decode(errors="replace")
