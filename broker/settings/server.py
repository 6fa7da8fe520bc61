"""The [server] table: the Z39.50 listener."""

import ssl
from dataclasses import dataclass, field
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from broker.settings.access import network
from broker.settings.files import FilePath
from broker.settings.search import Positive, Seconds
from merge.marc.charsets import canonical

# What a Search states for a large result: an upper bound, or only the positions that it has filled.
Count: TypeAlias = Literal["maximum", "filled"]


@dataclass(frozen=True)
class Alias:
    """Another name for a database, for clients that cannot ask for the charset or count that they need."""

    database: str
    charset: str | None = None
    count: Count = "maximum"

    def __post_init__(self) -> None:
        if not self.database.strip():
            raise ValueError('"database" is empty; give "Default", a group or a member\'s id')
        if self.charset is not None:
            canonical(self.charset)


@dataclass(frozen=True)
class ServerSettings:
    term_charset: str = "iso-8859-1"  # for terms that are not valid UTF-8
    count: Count = "maximum"
    databases: dict[str, Alias] = field(default_factory=dict)
    tls_certificate: FilePath | None = None
    tls_key: FilePath | None = None  # unless it is in the certificate's file
    require_tls: bool = False
    trusted_proxies: tuple[str, ...] = ()
    max_associations: Positive = 4_000  # in one process
    max_associations_per_address: Positive = 2_000  # a whole campus may share one
    max_result_sets: Annotated[int, Meta(ge=2)] = 64
    max_operations: Annotated[int, Meta(ge=1, le=100)] = 16
    max_request_kb: Annotated[int, Meta(ge=4, le=65_536)] = 1_024
    max_response_kb: Annotated[int, Meta(ge=128, le=65_536)] = 4_096
    idle_timeout: Annotated[float, Meta(gt=0)] = 1_800.0
    client_timeout: Seconds = 30.0  # to send Init, finish a request, answer a challenge or take a response
    drain_timeout: Seconds = 10.0

    def __post_init__(self) -> None:
        try:
            canonical(self.term_charset)
        except ValueError as error:
            raise ValueError(f'"term_charset": {error}') from None
        for text in self.trusted_proxies:
            try:
                network(text)
            except ValueError:
                raise ValueError(
                    f'"trusted_proxies": "{text}" is not an address or a range such as 192.0.2.0/24'
                ) from None
        if len({name.lower() for name in self.databases}) < len(self.databases):
            raise ValueError('two of "databases" have names that differ only in letter case')
        if self.tls_certificate:
            self.tls_context()  # now, so that a reload with a bad certificate is refused
        elif self.tls_key or self.require_tls:
            raise ValueError('"tls_key" and "require_tls" need "tls_certificate"')

    def tls_context(self) -> ssl.SSLContext:
        """A context with the certificate and key as their files are now."""
        assert self.tls_certificate
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.num_tickets = 0  # yaz-client takes a TLS 1.3 session ticket for a broken response
        try:
            # With no password given, OpenSSL would stop and ask for one at the terminal.
            context.load_cert_chain(self.tls_certificate, self.tls_key or None, password="")
        except OSError as error:
            files = " and ".join(filter(None, (self.tls_certificate, self.tls_key)))
            cause = "not a PEM certificate with its unencrypted key"
            raise ValueError(
                f'"tls_certificate": {files}: {cause if isinstance(error, ssl.SSLError) else error.strerror}'
            ) from None
        return context

    def alias(self, name: str) -> Alias | None:
        return next((each for own, each in self.databases.items() if own.lower() == name.lower()), None)
