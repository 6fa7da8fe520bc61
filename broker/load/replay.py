"""Members that replay a file of records over Z39.50, for a load that real catalogues should be spared."""

import contextlib
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

import trio

from broker.load.stock import Stock
from broker.query import rpn
from broker.settings.files import SettingsError
from broker.z3950 import apdu, oids, values
from broker.z3950 import messages as m
from broker.z3950.association import MAX_REQUEST_SIZE
from broker.z3950.ber import Framer, ProtocolError
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import CloseReason, PresentStatus

HOST = "127.0.0.1"
DATABASE = "books"
MAX_RECORDS = 1_000  # in one response
MARK = "# A replayed member. `zbroker load --replay` writes this file again at every start.\n"

# Every member gets the same request at the same moment.
_decode = lru_cache(maxsize=64)(apdu.decode)


class _Session:
    def __init__(self, stock: Stock, member: int) -> None:
        self._stock, self._member = stock, member
        self._found: list[int] | None = None

    def answer(self, request: m.Message) -> m.Message:
        echo = request.reference_id
        try:
            match request:
                case m.InitRequest():
                    return m.InitResponse(reference_id=echo, implementation_name="zbroker load, replaying")
                case m.SearchRequest():
                    return self._search(request)
                case m.PresentRequest():
                    records = self._records(request.start, request.count, request.syntax)
                    following = request.start + len(records)
                    return m.PresentResponse(records, next_position=following, reference_id=echo)
        except DiagnosticError as error:
            why = (error.diagnostic,)
            if isinstance(request, m.SearchRequest):
                return m.SearchResponse(succeeded=False, diagnostics=why, reference_id=echo)
            return m.PresentResponse(status=PresentStatus.FAILURE, diagnostics=why, reference_id=echo)
        reason = CloseReason.FINISHED if isinstance(request, m.Close) else CloseReason.PROTOCOL_ERROR
        return m.Close(reason, reference_id=echo)

    def _search(self, request: m.SearchRequest) -> m.SearchResponse:
        self._found = None
        if request.databases != (DATABASE,):
            raise DiagnosticError(Bib1.NO_SUCH_DATABASE, " ".join(request.databases))
        if not isinstance(request.query, values.RpnQuery):
            raise DiagnosticError(Bib1.UNSUPPORTED_QUERY_TYPE)
        query = rpn.to_tree(request.query, partial(bytes.decode, errors="replace"))
        self._found = self._stock.search(self._member, query)
        count = early = len(self._found)
        if count > request.small_set_upper_bound:
            early = request.medium_set_present_number if count < request.large_set_lower_bound else 0
        offered = early > 0 and count and request.syntax in (None, oids.MARC21)
        records = self._records(1, early, request.syntax) if offered else ()
        return m.SearchResponse(
            count,
            records=records,
            next_position=len(records) + 1,
            present_status=PresentStatus.SUCCESS if records else None,
            reference_id=request.reference_id,
        )

    def _records(self, start: int, count: int, syntax: str | None) -> tuple[values.Record, ...]:
        if self._found is None:
            raise DiagnosticError(Bib1.NO_SUCH_RESULT_SET)
        if syntax not in (None, oids.MARC21):
            raise DiagnosticError(Bib1.UNSUPPORTED_SYNTAX, oids.MARC21)
        if count < 0 or not 1 <= start <= len(self._found):
            raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE)
        numbers = self._found[start - 1 : start - 1 + min(count, MAX_RECORDS)]
        return tuple(values.Record(oids.MARC21, self._stock.records[each], DATABASE) for each in numbers)


async def _serve(stock: Stock, member: int, delay: float, stream: trio.SocketStream) -> None:
    session, framer = _Session(stock, member), Framer(MAX_REQUEST_SIZE)
    with contextlib.suppress(trio.BrokenResourceError, ProtocolError):
        async for data in stream:
            due = trio.current_time() + delay  # so the work is done within the delay, and not added to it
            framer.feed(data)
            while frame := framer.next_frame():
                answer = session.answer(_decode(bytes(frame)))
                encoded = apdu.encode(answer)
                if delay:
                    await trio.sleep_until(due)
                await stream.send_all(encoded)
                if isinstance(answer, m.Close):
                    return


async def start_members(nursery: trio.Nursery, stock: Stock, count: int, delay: float) -> list[int]:
    """Serve each member on a free port of loopback. Returns the ports."""
    ports = []
    for member in range(count):
        (listener,) = await trio.open_tcp_listeners(0, host=HOST)
        await nursery.start(trio.serve_listeners, partial(_serve, stock, member, delay), [listener])
        ports.append(listener.socket.getsockname()[1])
    return ports


def own_files(folder: Path) -> list[Path]:
    """The target files of an earlier replay. Any other would bring the load to a real member."""
    files = sorted(path for path in folder.glob("*") if path.suffix.lower() == ".toml")
    for path in files:
        if not path.read_bytes().startswith(MARK.encode()):
            raise SettingsError(f"{path} is not a replayed member's file; name an empty folder")
    return files


def write_targets(folder: Path, ports: Sequence[int], connections: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in own_files(folder):
        path.unlink()
    for number, port in enumerate(ports, 1):
        text = f'{MARK}url = "{HOST}:{port}/{DATABASE}"\nconnections = {connections}\n'
        (folder / f"replay{number:03}.toml").write_bytes(text.encode())
