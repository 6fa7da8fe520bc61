"""The parts of Init. Nothing in its user information, however malformed, stops an association."""

from contextlib import suppress
from typing import Any

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import Option
from broker.z3950.external import pack, unpack
from broker.z3950.messages import Init, InitResponse
from broker.z3950.values import External, IdPass, Info, OpenLogin
from broker.z3950.wire import negotiation
from broker.z3950.wire.common import read_info, write_info
from broker.z3950.wire.diagnostics import read_external, write_external

VERSION_3_OPTIONS = (
    Option.LEVEL_1_SEGMENTATION
    | Option.LEVEL_2_SEGMENTATION
    | Option.CONCURRENT_OPERATIONS
    | Option.NEGOTIATION
)
_KNOWN_OPTIONS = sum(Option)


def read_login(value: Any) -> OpenLogin | IdPass | External | None:
    if isinstance(value, ProtocolError):
        return External(None, b"")  # a login was tried, so this is not the same as none
    kind, login = value
    if kind == "idPass":
        return IdPass(login.get("userId"), login.get("password"), login.get("groupId"))
    return OpenLogin(login) if kind == "open" else login if kind == "other" else None


def write_login(login: OpenLogin | IdPass | External) -> Any:
    if isinstance(login, IdPass):
        return "idPass", {"groupId": login.group, "userId": login.user, "password": login.password}
    return ("open", login.text) if isinstance(login, OpenLogin) else ("other", login)


def read_request(apdu: Any) -> dict[str, Any]:
    return _read(apdu)[0]


def read_response(apdu: Any) -> dict[str, Any]:
    found, diagnostics = _read(apdu)
    return found | {"diagnostics": tuple(dict.fromkeys(diagnostics))}


def _read(apdu: Any) -> tuple[dict[str, Any], list[Diagnostic]]:
    found: dict[str, Any] = {
        "version": (apdu["protocolVersion"] & 0b111).bit_length(),
        "options": Option(apdu["options"] & _KNOWN_OPTIONS),
    }
    units = read_info(apdu.get("otherInfo", ()))
    if isinstance(user := apdu.get("userInformationField"), External):
        if (inside := _units_inside(user)) is None:
            found["user_information"] = user
        else:
            units += inside
    diagnostics: list[Diagnostic] = []
    others: list[Info] = []
    for unit in units:
        if isinstance(unit, External) and unit.oid == oids.DIAG1:
            diagnostics += read_external(unit)
        elif isinstance(unit, External) and unit.oid == oids.CHARSET_NEGOTIATION3:
            with suppress(ProtocolError):
                found["charsets"] = negotiation.read_charsets(unit)
        else:
            others.append(unit)
    return found | {"other_info": tuple(others)}, diagnostics


def _units_inside(user: External) -> tuple[Info, ...] | None:
    if user.oid in (oids.DIAG1, oids.CHARSET_NEGOTIATION3):
        return (user,)
    if user.oid == oids.USER_INFO1:
        with suppress(ProtocolError):
            return read_info(unpack(user))
    return None


def write(init: Init, version: int) -> dict[str, Any]:
    version = min(version, init.version)
    options, user, units = init.options, init.user_information, list(init.other_info)
    if init.charsets:
        options |= Option.NEGOTIATION
        answers = isinstance(init, InitResponse)
        units.append((negotiation.write_choice if answers else negotiation.write_proposal)(init.charsets))
    if isinstance(init, InitResponse) and init.diagnostics:
        # Origins differ in which of the two places they look.
        units.append(refusal := write_external(init.diagnostics, version))
        user = user or pack(oids.USER_INFO1, write_info([refusal]))
    return {
        "protocolVersion": (1 << version) - 1,
        "options": options if version >= 3 else options & ~VERSION_3_OPTIONS,
        "userInformationField": user,
        "otherInfo": write_info(units) if units and version >= 3 else None,
    }
