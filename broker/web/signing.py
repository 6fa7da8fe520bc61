"""Signatures on what browsers hand back. The key is in the state folder, so every worker has the same one."""

import contextlib
import hmac
import json
import logging
import os
import re
import secrets
import tempfile
from functools import cached_property
from pathlib import Path

from broker.service import Service

KEY_FILE = "web.key"
_KEY = re.compile(rb"v1 ([0-9a-f]{64})\s*")

log = logging.getLogger(__name__)


class Signer:
    def __init__(self, service: Service) -> None:
        self._path = Path(service.config.state, KEY_FILE)

    def sign(self, *parts: str) -> str:
        """The first part says what the signature is for, so that none can stand in for another."""
        return hmac.new(self._key, json.dumps(parts).encode(), "sha256").hexdigest()

    def verify(self, signature: str, *parts: str) -> bool:
        return signature.isascii() and hmac.compare_digest(signature, self.sign(*parts))

    @cached_property
    def _key(self) -> bytes:
        try:
            if not self._path.exists():
                self._create()
            if found := _KEY.fullmatch(self._path.read_bytes()):
                return found[1]
            cause = "not a key of version 1; delete it to have a new one made"
        except OSError as error:
            cause = error.strerror or str(error)
        log.error("%s: %s. Until then, web logins hold only in this process", self._path, cause)
        return secrets.token_bytes(32)

    def _create(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=self._path.parent, buffering=0) as draft:  # for its owner only
            draft.write(f"v1 {secrets.token_hex(32)}\n".encode())
            os.fsync(draft.fileno())
            with contextlib.suppress(FileExistsError):  # another worker was first
                os.link(draft.name, self._path)
