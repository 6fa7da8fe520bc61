"""A Z39.50 client that does as little as it can, so that the time it measures is the server's."""

from typing import TypeVar

import trio

from broker.query import rpn
from broker.query.tree import Query
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.association import Association, Role
from broker.z3950.ber import ProtocolError

MESSAGE_SIZE = 4 << 20
READ_SIZE = 1 << 18
NO_BOUND = 2_000_000_000

R = TypeVar("R", bound=m.Message)


class EndedError(Exception):
    """The association is over, or never began. The message says why."""


def search_request(query: Query, database: str, records: int) -> m.SearchRequest:
    """A Search that brings its first `records` records with it."""
    return m.SearchRequest(
        (database,),
        rpn.from_tree(query, str.encode),
        large_set_lower_bound=NO_BOUND,
        medium_set_present_number=records,
        syntax=oids.MARC21,
    )


class Client:
    """One association, with one request at a time."""

    def __init__(self, stream: trio.SocketStream) -> None:
        self.stream = stream
        self._association = Association(Role.ORIGIN)

    @classmethod
    async def connect(cls, host: str, port: int, login: values.IdPass | None = None) -> "Client":
        try:
            client = cls(await trio.open_tcp_stream(host, port))
        except (OSError, UnicodeError) as error:
            cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
            raise EndedError(f"cannot connect: {getattr(cause, 'strerror', None) or cause}") from None
        init = m.InitRequest(
            login,
            preferred_message_size=MESSAGE_SIZE,
            exceptional_record_size=MESSAGE_SIZE,
            implementation_name="zbroker load",
        )
        response = await client.ask(init, m.InitResponse)
        if not response.accepted:
            client.close()
            raise EndedError(f"Init was refused: {'; '.join(map(str, response.diagnostics)) or 'no reason'}")
        return client

    async def ask(self, request: m.Message, kind: type[R]) -> R:
        """The answer. After any exception, a cancellation too, the association is closed."""
        try:
            await self.stream.send_all(self._association.send(request))
            while (message := self._association.next_message()) is None:
                if not (data := await self.stream.receive_some(READ_SIZE)):
                    raise EndedError("the server hung up")
                self._association.receive(data)
            if isinstance(message, kind):
                return message
            if isinstance(message, m.Close):
                raise EndedError(f"the server closed the association: {message.message or message.reason!r}")
            raise EndedError(f"an unexpected {type(message).__name__}")
        except BaseException as error:
            self.close()
            if isinstance(error, trio.BrokenResourceError | trio.ClosedResourceError):
                raise EndedError("the server hung up") from None
            if isinstance(error, ProtocolError):
                raise EndedError(f"the answer is not sound Z39.50: {error}") from None
            raise

    def close(self) -> None:
        self.stream.socket.close()

    @property
    def closed(self) -> bool:
        return self.stream.socket.fileno() < 0
