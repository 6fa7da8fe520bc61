"""What Z39.50 and SRU connections share: whom to trust, and saying why a connection failed."""

import os
import re
import ssl
from functools import cache
from pathlib import Path

from broker.settings.files import SettingsError, read_text
from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import printable

_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[ -,.-~\t\r\n]+-----END CERTIFICATE-----")


@cache
def _system_trust(protocol: str) -> ssl.SSLContext:
    """One for each protocol, because httpx makes a context announce HTTP."""
    return ssl.create_default_context()


def tls_context(ca_file: str | None, protocol: str) -> ssl.SSLContext:
    """A context that verifies certificate and host name. The file is read each time, as it may be renewed."""
    if not ca_file:
        return _system_trust(protocol)
    try:
        # Only the certificates are taken, so that no editor's marks or comments get in the way.
        pem = "\n".join(_CERTIFICATE.findall(read_text(Path(ca_file))))
        if pem:
            return ssl.create_default_context(cadata=pem)
        why = "it holds no PEM certificate"
    except SettingsError as error:
        why = str(error).removeprefix(f"{ca_file}: ")
    except ssl.SSLError:
        why = "a certificate in it is damaged"
    raise TargetError(Failure.UNREACHABLE, f'its "ca_file" cannot be used: {why}')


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
