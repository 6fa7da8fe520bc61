"""What Z39.50 and SRU connections share: whom to trust, and saying why a connection failed."""

import os
import ssl
from functools import cache

from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import printable


@cache
def _system_trust() -> ssl.SSLContext:
    return ssl.create_default_context()


def tls_context(ca_file: str | None) -> ssl.SSLContext:
    """A context that verifies certificate and host name. The file is read each time, as it may be renewed."""
    if not ca_file:
        return _system_trust()
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        why = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else cause(error)
        raise TargetError(Failure.UNREACHABLE, f'its "ca_file" cannot be used: {why}') from None


def cause(error: BaseException) -> str:
    """The reason at the bottom of a network error, in plain words."""
    while not (isinstance(error, OSError) and error.errno):
        inner = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__
        if (inner := inner or error.__context__) is None:
            return printable(str(error)[:200]) or type(error).__name__
        error = inner
    if isinstance(error, ssl.SSLCertVerificationError):
        return f'its certificate is not trusted: {error.verify_message} (a private CA needs "ca_file")'
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {(error.reason or 'no handshake').lower().replace('_', ' ')}"
    return os.strerror(error.errno).lower() if error.errno > 0 else "the host name is not known"
