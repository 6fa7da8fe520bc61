"""What a route can know of its surroundings: the service, the client's address and the broker's own."""

import re

from starlette.requests import Request

from broker.access.policy import read_address
from broker.service import Service
from broker.settings.access import network
from broker.settings.web import AUTHORITY
from broker.web.signing import Signer

Z3950_PORT = 210
_FORWARDING = re.compile("x-forwarded-.*|forwarded|via|(?:x-real|x-client|true-client|cf-connecting)-ip")
_FORWARDED_FOR = re.compile(r'(?:^|[;,])\s*for="?([^";,]*)', re.IGNORECASE)  # RFC 7239
_NOWHERE = "0.0.0.0"  # an address that no client has, and so one with no rights of its own


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def signer_of(request: Request) -> Signer:
    signer: Signer = request.app.state.signer
    return signer


def client_address(request: Request) -> str:
    """The nearest address that is not a trusted proxy's. What lies beyond it is the client's own word.

    A proxy never lends its own address to its clients. The result is empty if a trusted one names no client.
    """
    address = _peer(request)
    if not _is_trusted(request, address):
        return _NOWHERE if _is_loopback(address) and is_relayed_by_a_stranger(request) else address
    hops = [_host(hop) for line in request.headers.getlist("x-forwarded-for") for hop in line.split(",")]
    # A proxy that writes only another header passes on whatever X-Forwarded-For its client has sent.
    if not hops or any(_host(each) not in hops for each in _named_otherwise(request)):
        return ""
    while hops and _is_trusted(request, address):
        address = hops.pop()
    return address


def proxy_header(request: Request, name: str | None) -> str:
    """What a trusted proxy says of its client. A second value may be the client's own, so neither counts."""
    values = request.headers.getlist(name) if name and _is_trusted(request, _peer(request)) else []
    text = values[0].encode("latin-1").decode(errors="backslashreplace").strip() if len(values) == 1 else ""
    return "" if text == "(null)" else text  # Apache's word for a variable that is not set


def is_relayed_by_a_stranger(request: Request) -> bool:
    """It came through a proxy that is not trusted, so the client's address is not known."""
    return any(map(_FORWARDING.fullmatch, request.headers)) and not _is_trusted(request, _peer(request))


def seems_relayed_by_a_stranger(request: Request) -> bool:
    """A proxy need not announce itself, but nginx's HTTP/1.0 or the name that was asked for gives it away."""
    if _is_trusted(request, _peer(request)):
        return False
    host, port = _authority(request)
    asked_for = request.headers.get("host", "").lower()
    public = (service_of(request).config.web.public_url or "").lower().partition("://")[2].removesuffix("/")
    is_own = _names_loopback(host) or port == str((request.scope.get("server") or ("", 0))[1])
    return (
        is_relayed_by_a_stranger(request)
        or request.scope["http_version"] == "1.0"
        or (not is_own and (asked_for == public or _is_loopback(_peer(request))))
    )


def is_local(request: Request) -> bool:
    """The listener is on loopback, and neither a proxy nor another site's name has led here."""
    return (
        _is_loopback(request.app.state.bound_to)
        and _names_loopback(_authority(request)[0])
        and not _is_trusted(request, _peer(request))
        and not seems_relayed_by_a_stranger(request)
        and not service_of(request).config.web.public_url  # which suggests that there is a proxy
    )


def public_url(request: Request) -> str:
    """Such as https://search.example.org, with no slash at the end."""
    if stated := service_of(request).config.web.public_url:
        return stated.removesuffix("/")
    secure = _is_trusted(request, _peer(request)) and request.headers.get("x-forwarded-proto") == "https"
    host, port = _authority(request)
    return f"{'https' if secure else 'http'}://{host}{f':{port}' if port else ''}"


def public_z3950(request: Request) -> tuple[str, int]:
    """The host (an IPv6 address without brackets) and port at which others reach the Z39.50 listener."""
    config = service_of(request).config
    if stated := AUTHORITY.fullmatch(config.web.public_z3950 or ""):
        return stated["host"].strip("[]"), int(stated["port"] or Z3950_PORT)
    own = AUTHORITY.fullmatch(public_url(request).partition("://")[2])
    return own["host"].strip("[]") if own else "localhost", int(config.listen.rpartition(":")[2])


def _authority(request: Request) -> tuple[str, str]:
    if found := AUTHORITY.fullmatch(request.headers.get("host", "")):
        return found["host"], found["port"] or ""
    return "unknown.invalid", ""


def _peer(request: Request) -> str:
    return request.client.host if request.client else ""


def _host(hop: str) -> str:
    found = AUTHORITY.fullmatch(hop := hop.strip())
    return (found["host"].strip("[]") if found else hop).lower()


def _named_otherwise(request: Request) -> list[str]:
    """The client that X-Real-IP names, and the nearest one that Forwarded does."""
    forwarded = _FORWARDED_FOR.findall(",".join(request.headers.getlist("forwarded")))
    return [*request.headers.getlist("x-real-ip"), *forwarded[-1:]]


def _names_loopback(host: str) -> bool:
    return host.lower() == "localhost" or _is_loopback(host.strip("[]"))


def _is_loopback(text: str) -> bool:
    address = read_address(text)
    return address is not None and address.is_loopback


def _is_trusted(request: Request, text: str) -> bool:
    address, proxies = read_address(text), service_of(request).config.web.trusted_proxies
    return address is not None and any(address in network(each) for each in proxies)
