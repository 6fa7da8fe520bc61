"""Telling an OAI-PMH repository from an SRU server, for `zbroker add`."""

from contextlib import aclosing
from pathlib import Path

import trio

from broker.settings.files import SettingsError
from broker.settings.targets import member_from

_SECONDS = 10.0
_FOR_ASKING = ("user", "password", "password_env", "ca_file")


def with_repository(keys: dict[str, object]) -> dict[str, object]:
    """A target file's keys, with "oai" in place of "url" if that address answers Identify."""
    url = str(keys.get("url", ""))
    if not url.lower().startswith(("http://", "https://")):
        return keys
    from broker.targets.exports.oai import OaiError, Repository, base_and_set  # httpx is slow to import

    async def identifies() -> bool:
        asking = {key: keys[key] for key in _FOR_ASKING if key in keys} | {"oai": url}
        with trio.move_on_after(_SECONDS):
            async with aclosing(Repository(member_from(asking, Path("new.toml")), retries=())) as repository:
                await repository.identify()
                return True
        return False

    try:
        found = "verb=" in url or trio.run(identifies)
    except (OaiError, SettingsError):
        found = False
    if not found:
        return keys
    base, named_set = base_and_set(url)
    others = {key: value for key, value in keys.items() if key != "url"}
    return {"oai": base} | ({"oai_set": named_set} if named_set else {}) | others
