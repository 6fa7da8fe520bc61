"""Opens associations with one member, and finds an Init that it accepts."""

from contextlib import suppress
from typing import Any

import trio

from broker.release import VERSION
from broker.settings.targets import Member
from broker.targets.connector import Dialect, Failure, Identity, Stage, TargetError
from broker.targets.network import cause, tls_context
from broker.targets.z3950.connection import MESSAGE_SIZE, Offer, OriginConnection
from broker.targets.z3950.login import first_style, login_for
from broker.z3950 import messages as m
from broker.z3950.diagnostics import printable
from broker.z3950.enums import Option
from broker.z3950.urls import Url
from broker.z3950.values import Charsets
from merge.marc import charsets

OPTIONS = (
    Option.SEARCH
    | Option.PRESENT
    | Option.SCAN
    | Option.SORT
    | Option.ACCESS_CONTROL
    | Option.RESOURCE_CONTROL
    | Option.EXTENDED_SERVICES
    | Option.LEVEL_1_SEGMENTATION
    | Option.LEVEL_2_SEGMENTATION
)
# Terms only: servers that promise records in UTF-8 send them as stored all the same.
_PROPOSAL = Charsets(("UTF-8",), records_too=False)


class Opener:
    def __init__(self, member: Member, url: Url, corrections: dict[str, Any]) -> None:
        self._label, self._settings, self._url = member.id, member.settings, url
        self._corrections = corrections
        self._understood: set[tuple[int, bool]] = set()

    def offer(self, dialect: Dialect) -> Offer:
        negotiate = dialect.negotiate and dialect.version > 2
        return Offer(dialect.version, negotiate, first_style(self._settings, dialect.login))

    async def open(self, wanted: Offer) -> OriginConnection:
        """An open association. What had to be changed to get it goes into the corrections."""
        offer: Offer | None = wanted
        tried: list[Offer] = []
        errors: list[TargetError] = []
        while offer:
            connection = OriginConnection(await self._connect(), self._label, self._settings, offer)
            try:
                await self._init(connection)
            except BaseException as error:
                await connection.aclose()
                if not isinstance(error, TargetError):
                    raise
                tried.append(offer)
                errors.append(error)
                offer = self._next(offer, error, tried)
            else:
                self._remember(wanted, offer)
                return connection
        # A refusal says more than a dropped connection does.
        raise next((error for error in errors if error.failure is Failure.REFUSED), errors[0])

    def _remember(self, wanted: Offer, accepted: Offer) -> None:
        self._understood.add((accepted.version, accepted.negotiate))
        if accepted.login != wanted.login:
            self._corrections["login"] = accepted.login
        # Of several first associations, a busy member may refuse one and take the same Init from another.
        best = max(self._understood)
        for name, value in zip(("version", "negotiate"), best, strict=True):
            if value < getattr(wanted, name):
                self._corrections[name] = value
            elif value > self._corrections.get(name, value):
                del self._corrections[name]

    def _next(self, offer: Offer, error: TargetError, tried: list[Offer]) -> Offer | None:
        """What to try after a failed Init. A login that is turned down is sent twice at most."""
        refused, has_login = error.failure is Failure.REFUSED, self._settings.user is not None
        flexible = has_login and self._settings.login == "auto"
        if refused and has_login:
            other = offer._replace(login="open" if offer.login == "idpass" else "idpass")
            return other if flexible and all(each.login != other.login for each in tried) else None
        if (offer.version, offer.negotiate) in self._understood:
            return None  # it has taken this Init before, so the trouble lies elsewhere
        if offer.negotiate:
            return offer._replace(negotiate=False)
        if offer.version > 2 and not refused:
            return Offer(2, False, "open" if flexible else offer.login)  # idPass came with version 3
        return None

    async def _connect(self) -> trio.abc.Stream:
        url = self._url
        context = tls_context(self._settings.ca_file, "z39.50") if url.tls else None
        try:
            plain = await trio.open_tcp_stream(url.host, url.port)
            if context is None:
                return plain
            try:
                # Z39.50 frames its own messages, so TLS need not be shut down in form.
                secure = trio.SSLStream(plain, context, server_hostname=url.host, https_compatible=True)
                await secure.do_handshake()
            except BaseException:
                plain.socket.close()
                raise
        except (OSError, UnicodeError, trio.BrokenResourceError) as error:
            raise TargetError(
                Failure.UNREACHABLE, f"cannot connect: {cause(error)}", stage=Stage.INIT
            ) from None
        return secure

    async def _init(self, connection: OriginConnection) -> None:
        login = login_for(self._settings, connection.offer.login)
        request = m.InitRequest(
            login,
            version=connection.offer.version,
            options=OPTIONS,
            preferred_message_size=MESSAGE_SIZE,
            exceptional_record_size=MESSAGE_SIZE,
            implementation_name="zbroker",
            implementation_version=VERSION,
            charsets=_PROPOSAL if connection.offer.negotiate else None,
        )
        response = await connection.request(request, m.InitResponse)
        if not response.accepted:
            why = response.diagnostics[0] if response.diagnostics else None
            hint = "check the user and password" if login else "it may need a user and password"
            raise TargetError(Failure.REFUSED, f"refused the connection: {why or hint}", why, Stage.INIT)
        charset = None
        if connection.offer.negotiate and response.charsets and response.charsets.names:
            with suppress(ValueError):
                charset = charsets.canonical(response.charsets.names[0])
        names = (response.implementation_id, response.implementation_name, response.implementation_version)
        id, name, release = (printable((each or "")[:200]) for each in names)
        connection.identity = Identity(
            id,
            name,
            release,
            version=max(2, min(connection.offer.version, response.version)),
            options=response.options,
            message_size=response.preferred_message_size,
            charset=charset,
            login=connection.offer.login if login else None,
        )
