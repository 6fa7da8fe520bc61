"""One open association with a member. Anything unexpected ends it, so the next user finds it in step."""

import logging
import os
from collections.abc import Hashable
from typing import TypeVar

import trio

from broker.release import VERSION
from broker.settings.targets import TargetSettings
from broker.targets.connector import Failure, TargetError
from broker.z3950 import messages as m
from broker.z3950.association import Association, Role, State
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import printable
from broker.z3950.urls import Url
from broker.z3950.values import IdPass, OpenLogin

MESSAGE_SIZE = 4 << 20  # asked for at Init
READ_SIZE = 1 << 18
CLOSE_SECONDS = 0.2

R = TypeVar("R", bound=m.Message)

trace = logging.getLogger("broker.trace")


class Link:
    def __init__(self, stream: trio.abc.Stream, label: str) -> None:
        tracer = (
            (lambda text: trace.debug("%s: %s", label, text)) if trace.isEnabledFor(logging.DEBUG) else None
        )
        self._stream = stream
        self._association = Association(Role.ORIGIN, trace=tracer)
        self.reusable = True
        self.holds: Hashable = None  # the search whose result set the member has ready
        self.hits = 0  # of that search

    @classmethod
    async def open(cls, url: Url, login: IdPass | OpenLogin | None, label: str) -> "Link":
        try:
            link = cls(await trio.open_tcp_stream(url.host, url.port), label)
        except (OSError, UnicodeError) as error:
            raise TargetError(Failure.UNREACHABLE, f"cannot connect: {_cause(error)}") from None
        request = m.InitRequest(
            login,
            preferred_message_size=MESSAGE_SIZE,
            exceptional_record_size=MESSAGE_SIZE,
            implementation_name="zbroker",
            implementation_version=VERSION,
        )
        try:
            response = await link.request(request, m.InitResponse)
            if not response.accepted:
                why = response.diagnostics[0] if response.diagnostics else None
                hint = "check the user and password" if login else "it may need a user and password"
                raise TargetError(Failure.REFUSED, f"refused the connection: {why or hint}", why)
        except BaseException:
            await link.aclose()
            raise
        return link

    async def request(self, message: m.Message, kind: type[R]) -> R:
        self.reusable = False
        try:
            await self._stream.send_all(self._association.send(message))
            while (response := self._association.next_message()) is None:
                if not (data := await self._stream.receive_some(READ_SIZE)):
                    raise TargetError(Failure.UNREACHABLE, "it closed the connection")
                self._association.receive(data)
        except trio.BrokenResourceError as error:
            raise TargetError(Failure.UNREACHABLE, f"the connection broke: {_cause(error)}") from None
        except ProtocolError as error:
            raise TargetError(Failure.GARBLED, f"its answer is not Z39.50: {error}") from None
        if isinstance(response, m.Close):
            why = printable(response.message or response.reason.name.lower().replace("_", " "))
            raise TargetError(Failure.UNREACHABLE, f"it closed the connection ({why})")
        if not isinstance(response, kind):
            raise TargetError(Failure.GARBLED, f"it sent an unexpected {type(response).__name__}")
        self.reusable = True
        return response

    async def aclose(self) -> None:
        try:
            if self.reusable and self._association.state is State.OPEN:
                with trio.move_on_after(CLOSE_SECONDS, shield=True):
                    await self._stream.send_all(self._association.send(m.Close()))
        except trio.BrokenResourceError:
            pass
        finally:
            self.reusable = False
            await trio.aclose_forcefully(self._stream)


def login_for(settings: TargetSettings) -> IdPass | OpenLogin | None:
    """As ZOOM clients do, a user name alone goes as open authentication."""
    if settings.user is None:
        return None
    alone = settings.password is None and settings.login_group is None
    if settings.login == "open" or (settings.login == "auto" and alone):
        parts = (settings.user, settings.login_group, settings.password)
        return OpenLogin("/".join(part for part in parts if part is not None))
    return IdPass(settings.user, settings.password, settings.login_group)


def _cause(error: BaseException) -> str:
    while (
        inner := error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__
    ) is not None:
        error = inner
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower() if error.errno > 0 else "the host name is not known"
    return str(error)
