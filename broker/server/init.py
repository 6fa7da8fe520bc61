"""Init: who the origin is, and what the two sides agree on."""

from collections.abc import Awaitable, Callable
from dataclasses import replace

from broker.access.denied import AccessDenied, Denial
from broker.release import VERSION
from broker.server import charsets, logins
from broker.server.capabilities import IMPLEMENTATION_NAME
from broker.server.services import offered_options
from broker.server.session import Session
from broker.service import Service
from broker.settings.server import ServerSettings
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import Option
from broker.z3950.wire.init import VERSION_3_OPTIONS

Ask = Callable[[m.AccessControlRequest], Awaitable[m.AccessControlResponse]]


async def open_session(
    service: Service, address: str, local: tuple[str, int], request: m.InitRequest, ask: Ask
) -> Session:
    """Raises `DiagnosticError` to refuse. An origin that lacks a login is asked for one, if it can be."""
    user, password = logins.from_init(request.login)
    try:
        visit = await service.gate.admit(address, user, password)
    except AccessDenied as denied:
        if denied.reason is not Denial.LOGIN_NEEDED or Option.ACCESS_CONTROL not in request.options:
            raise
        answer = await ask(replace(logins.CHALLENGE, reference_id=request.reference_id))
        user, password = logins.from_answer(answer)
        visit = await service.gate.admit(address, user, password)
    agreed = agree(request, service.config.server)
    return Session(service, address, visit, agreed, offered_options(), local)


def agree(request: m.InitRequest, settings: ServerSettings) -> m.InitResponse:
    version = max(request.version, 2)
    options = request.options & offered_options()
    if version < 3:
        options &= ~VERSION_3_OPTIONS
    if Option.LEVEL_2_SEGMENTATION in options:
        options &= ~Option.LEVEL_1_SEGMENTATION  # only one level can be in effect
    largest = settings.max_response_kb << 10
    # A size of 0 leaves the choice to the target.
    preferred, exceptional = (
        size if 0 < size < largest else largest
        for size in (request.preferred_message_size, request.exceptional_record_size)
    )
    return m.InitResponse(
        reference_id=request.reference_id,
        version=version,
        options=options,
        preferred_message_size=preferred,
        exceptional_record_size=max(preferred, exceptional),
        implementation_name=IMPLEMENTATION_NAME,
        implementation_version=VERSION,
        charsets=charsets.choose(request.charsets) if request.charsets and version >= 3 else None,
    )


def refusal(request: m.InitRequest, settings: ServerSettings, reason: Diagnostic) -> m.InitResponse:
    return replace(agree(request, settings), accepted=False, diagnostics=(reason,), charsets=None)
