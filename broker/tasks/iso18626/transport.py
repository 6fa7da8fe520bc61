"""Posting one message to a lender, and reading its confirmation. No redirect is followed."""

from contextlib import aclosing

import httpx
import trio

from broker.release import VERSION
from broker.settings.targets import TargetSettings
from broker.targets.connector import TargetError
from broker.targets.network import cause, tls_context
from broker.tasks.iso18626.messages import MEDIA_TYPE, MessageError, read_confirmation
from broker.tasks.sender import Reply, Verdict

DEADLINE_SECONDS = 60
MAX_CONFIRMATION_BYTES = 65_536

_HEADERS = {"User-Agent": f"zbroker/{VERSION}", "Content-Type": MEDIA_TYPE, "Accept": "application/xml, */*"}
_PASSING = (408, 425, 429)  # and every status from 500 on


async def post(settings: TargetSettings, message: bytes) -> Reply:
    """The verdict is UNSUPPORTED if the lender answered that it will not take the message."""
    try:
        with trio.fail_after(DEADLINE_SECONDS):
            status, body = await _exchange(settings, message)
    except trio.TooSlowError:
        return Reply(Verdict.LATER, f"no answer in {DEADLINE_SECONDS} s, though it may have taken it")
    except TargetError as error:
        return Reply(Verdict.LATER, str(error))
    except (httpx.TransportError, httpx.InvalidURL, OSError, UnicodeError) as error:
        return Reply(Verdict.LATER, f"cannot be reached: {cause(error)}")
    if status >= 500 or status in _PASSING:
        return Reply(Verdict.LATER, f"it answered HTTP {status}")
    try:
        why = read_confirmation(body)
    except MessageError as error:
        if httpx.codes.is_success(status):  # perhaps a page that says that the system is down
            return Reply(Verdict.LATER, f"its answer is no confirmation: {error}")
        why = f"it answered HTTP {status}"
    return Reply(Verdict.UNSUPPORTED, why) if why else Reply(Verdict.ACCEPTED)


async def _exchange(settings: TargetSettings, message: bytes) -> tuple[int, bytes]:
    # httpx's client would take proxies from the environment, and log the address with any key in it.
    transport = httpx.AsyncHTTPTransport(verify=tls_context(settings.ca_file, "http"), trust_env=False)
    try:
        request = httpx.Request("POST", settings.iso18626, headers=_HEADERS, content=message)
        response, body = await transport.handle_async_request(request), bytearray()
        assert isinstance(response.stream, httpx.AsyncByteStream)
        chunks = aiter(response.stream)
        async with aclosing(chunks):  # type: ignore[type-var]  # it is a generator, though not declared one
            async for chunk in chunks:
                body += chunk
                if len(body) > MAX_CONFIRMATION_BYTES:
                    break
        return response.status_code, bytes(body)
    finally:
        with trio.CancelScope(shield=True):
            await transport.aclose()
