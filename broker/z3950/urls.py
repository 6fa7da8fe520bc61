"""Z39.50 addresses: RFC 2056 URLs, and the host:port/database form that clients use."""

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

DEFAULT_PORT = 210

_PREFIX = re.compile(r"(?:([a-z][a-z0-9.+-]*)://|(tcp|ssl):(?!\d+(?:/|$)))", re.IGNORECASE)
_SCHEMES = ("z39.50s", "z39.50r", "z39.50", "z3950", "tcp", "ssl")
_AUTHORITY = re.compile(r"(?:\[(?P<ipv6>[^\]]*)\]|(?P<host>[^:\[\]]*))(?::(?P<port>[^:]*))?")
_HOST = re.compile(r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?")
_EXAMPLE = "write it like z39.50s://catalogue.example.org:210/books"


class UrlError(ValueError):
    """An address cannot be read. The message gives the cause, and never a password."""


@dataclass(frozen=True, slots=True)
class Url:
    """`str()` gives a form that `parse` reads back: a retrieval URL if there is a `docid`."""

    host: str
    port: int = DEFAULT_PORT
    databases: tuple[str, ...] = ()
    tls: bool = False
    docid: str | None = None
    element_set: str | None = None
    syntaxes: tuple[str, ...] = ()

    @property
    def authority(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __str__(self) -> str:
        # RFC 2056 has no scheme for TLS.
        prefix = "ssl:" if self.tls else "z39.50s://" if self.docid is None else "z39.50r://"
        path = "+".join(map(_escape, self.databases))
        if self.docid is not None:
            path += f"?{_escape(self.docid)}"
        if self.element_set is not None:
            path += f";esn={_escape(self.element_set)}"
        if self.syntaxes:
            path += f";rs={'+'.join(map(_escape, self.syntaxes))}"
        return f"{prefix}{self.authority}/{path}" if path else prefix + self.authority


def parse(address: str) -> Url:
    """Read an address, or raise `UrlError`."""
    text = address.strip()
    scheme = "tcp"
    if prefix := _PREFIX.match(text):
        scheme, text = (prefix[1] or prefix[2]).lower(), text[prefix.end() :]
    if scheme not in _SCHEMES:
        raise UrlError(f'"{scheme}://" is not a Z39.50 address; {_EXAMPLE}')
    if not text.isprintable():
        raise UrlError("the address has a control or invisible character in it")
    if re.match(r"[^/]*@|[^/:\[]*:(?!\d+/)[^?\]]*@", text):
        raise UrlError("a login cannot be part of the address; give the user and password separately")
    authority, _, path = text.partition("/")
    host, port = _host_and_port(authority)
    path, *parameters = path.split(";")
    names, asks, docid = path.partition("?")
    databases = _names(names.rstrip("/"), "database name")
    if (asks or scheme == "z39.50r") and not (databases and docid):
        raise UrlError("a retrieval URL needs a database and a record's id: z39.50r://host/database?id")
    given = _parameters(parameters)
    return Url(
        host,
        port,
        databases,
        tls=scheme == "ssl",
        docid=_unescape(docid) if asks else None,
        element_set=_unescape(given["esn"]) if "esn" in given else None,
        syntaxes=_names(given.get("rs", ""), "record syntax"),
    )


def _host_and_port(authority: str) -> tuple[str, int]:
    found = _AUTHORITY.fullmatch(authority)
    if not found:
        raise UrlError(f'"{authority}" is not a host and port; an IPv6 address goes in brackets: [::1]:210')
    host, port = found["host"], found["port"]
    if host is None:
        host = found["ipv6"]
        try:
            ipaddress.IPv6Address(host)
        except ValueError:
            raise UrlError(f'"{host}" is not an IPv6 address') from None
    elif not host:
        raise UrlError(f"the address has no host; {_EXAMPLE}")
    elif not _HOST.fullmatch(host):
        raise UrlError(f'"{host}" is not a host name; {_EXAMPLE}')
    if port is None:
        return host, DEFAULT_PORT
    if not re.fullmatch(r"[0-9]{1,5}", port) or not 0 < int(port) < 65536:
        raise UrlError(f'the port "{port}" is not a number from 1 to 65535')
    return host, int(port)


def _parameters(parameters: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for parameter in parameters:
        key, _, value = parameter.partition("=")
        key = key.lower()
        if key not in ("esn", "rs"):
            raise UrlError(f'unknown parameter "{key}" (there are "esn" and "rs"; write a semicolon as %3B)')
        if key in given or not value:
            raise UrlError(f'the parameter "{key}" needs exactly one value')
        given[key] = value
    return given


def _names(text: str, what: str) -> tuple[str, ...]:
    names = tuple(map(_unescape, text.split("+"))) if text else ()
    if "" in names:
        raise UrlError(f'"{text}" has an empty {what} (write a plus sign as %2B)')
    return names


def _unescape(text: str) -> str:
    if re.search(r"%(?![0-9A-Fa-f]{2})", text):
        raise UrlError(f'"{text}" has a broken escape (write a percent sign as %25)')
    return unquote(text, errors="surrogateescape")


def _escape(text: str) -> str:
    return quote(text, safe="", errors="surrogateescape")
