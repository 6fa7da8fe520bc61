"""Passwords as scrypt hashes. A hash states its format and cost, so old ones outlive a change of either."""

import base64
import hashlib
import hmac
import secrets
import unicodedata

from broker.settings.access import HASH

MAX_LENGTH = 1024
LOG_COST, PASSES = 14, 5  # 16 MB of memory

_MAX_MEMORY = 160 << 20  # enough for the dearest hash that the settings accept


def hash_password(password: str) -> str:
    salt = secrets.token_bytes(16)
    return _written(salt, _digest(password, salt, LOG_COST, PASSES))


def verify(password: str, hashed: str | None) -> bool:
    """Slow by design. With no hash it fails as slowly, so that timing does not tell which accounts exist."""
    parts = HASH.fullmatch(hashed or _written(bytes(16), bytes(32)))
    assert parts, "the settings accept only well-formed hashes"
    salt, digest = (base64.b64decode(parts[name] + "==") for name in ("salt", "digest"))
    return hmac.compare_digest(digest, _digest(password, salt, int(parts["ln"]), int(parts["p"])))


def as_bytes(password: str) -> bytes:
    """Keyboards differ in how they compose accents."""
    return unicodedata.normalize("NFC", password).encode("utf-8", "surrogatepass")


def _digest(password: str, salt: bytes, log_cost: int, passes: int) -> bytes:
    return hashlib.scrypt(
        as_bytes(password), salt=salt, n=1 << log_cost, r=8, p=passes, maxmem=_MAX_MEMORY, dklen=32
    )


def _written(salt: bytes, digest: bytes) -> str:
    texts = (base64.b64encode(each).decode().rstrip("=") for each in (salt, digest))
    return f"$scrypt$v=1$ln={LOG_COST},r=8,p={PASSES}${'$'.join(texts)}"
