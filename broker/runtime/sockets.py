"""Listening sockets, bound before anything else starts so that a wrong address fails at once."""

import errno
import re
import socket

from broker.settings.files import SettingsError

BACKLOG = 2048

_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^:]*)):)?(?P<port>[0-9]{1,5})")


class AddressInUseError(SettingsError):
    pass


def listen(address: str, option: str) -> socket.socket:
    """Listen on HOST:PORT, or on a bare port of loopback. Port 0 is any free one."""
    found = _ADDRESS.fullmatch(address.strip())
    if not found or int(found["port"]) > 65535:
        raise SettingsError(f'{option}: "{address}" is not HOST:PORT, such as 127.0.0.1:2100 or [::1]:2100')
    host = found["ipv6"] or found["host"] or "127.0.0.1"
    family = socket.AF_INET6 if found["ipv6"] else socket.AF_INET
    try:
        return socket.create_server((host, int(found["port"])), family=family, backlog=BACKLOG)
    except (OSError, TypeError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise AddressInUseError(f"{address} is in use; choose another port with {option}") from error
        raise SettingsError(f"{option}: cannot listen on {address}: {error}") from error


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
