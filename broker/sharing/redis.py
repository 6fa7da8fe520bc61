"""Redis or Valkey as the board and the cache of several nodes.

Nothing depends on it: after one failure every call fails at once, until `listen` has found it again.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import redis
import trio
from redis.backoff import NoBackoff
from redis.retry import Retry

from broker.observe import metrics
from broker.settings.running import RedisSettings
from broker.sharing.board import BoardDownError, Change

ANSWER_SECONDS = 0.5
CALL_SECONDS = 3.0  # for what the socket's timeout does not cover, such as looking up the host's name
RETRY_SECONDS = 1.0
NOTE_SECONDS = 900  # longer than any lease or reserved turn
MAX_CONFLICTS = 50
CACHE_THREADS = 4

# Each key has two arguments, its expected and its new note. Returns the keys that held something else.
_SWAP = f"""
local conflicts = {{}}
for at, key in ipairs(KEYS) do
    if (redis.call('GET', key) or '') == ARGV[2 * at - 1] then
        redis.call('SET', key, ARGV[2 * at], 'EX', {NOTE_SECONDS})
    else
        table.insert(conflicts, at - 1)
    end
end
return conflicts
"""

T = TypeVar("T")

log = logging.getLogger(__name__)


class RedisBoard:
    def __init__(self, settings: RedisSettings, process: str) -> None:
        self._connect: Callable[[], Any] = partial(
            redis.Redis.from_url,
            settings.url,
            protocol=2,
            socket_timeout=ANSWER_SECONDS,
            socket_connect_timeout=ANSWER_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._client: Any = self._connect()
        self._prefix = f"{settings.prefix}:1:"  # the version of everything that is stored
        self._process = process
        self._tried = trio.Event()
        self._session = trio.CancelScope()
        self._cause = ""
        # Threads of their own, so that neither large answers nor other work hold up the limits.
        self._threads, self._cache_threads = trio.CapacityLimiter(8), trio.CapacityLimiter(CACHE_THREADS)
        self.up = False

    async def update(self, keys: Sequence[str], change: Change) -> None:
        for _ in range(MAX_CONFLICTS):
            names = [self._prefix + key for key in keys]
            reading = self._client.pipeline(transaction=False).time().mget(names)
            (seconds, micro), notes = await self._call(reading.execute)
            swaps = []
            for key, note in zip(keys, notes, strict=True):
                swaps += [note or b"", change(key, note or b"", seconds + micro / 1e6)]
            conflicts = await self._call(partial(self._client.eval, _SWAP, len(names), *names, *swaps))
            if not (keys := [keys[at] for at in conflicts]):
                return
        raise BoardDownError

    async def ring(self, process: str, message: str) -> bool:
        """A killed process's subscription ends with its socket, so no listener means no process."""
        return bool(await self._call(partial(self._client.publish, self._bell_of(process), message)))

    async def recall(self, key: str) -> tuple[bytes, float] | None:
        """What is kept under a key and the seconds that it has left, if Redis says so promptly."""
        reading = self._client.pipeline(transaction=False).get(self._prefix + key).pttl(self._prefix + key)
        with suppress(BoardDownError), trio.move_on_after(2 * ANSWER_SECONDS):
            data, left = await self._call(reading.execute, self._cache_threads)
            return (data, left / 1000) if data and left > 0 else None
        return None

    async def keep(self, key: str, data: bytes, seconds: float) -> None:
        if self._cache_threads.statistics().tasks_waiting < CACHE_THREADS:
            writing = partial(self._client.set, self._prefix + key, data, px=max(1, int(seconds * 1000)))
            with suppress(BoardDownError):
                await self._call(writing, self._cache_threads)

    async def listen(self, heard: Callable[[str], None], joined: Callable[[], None]) -> None:
        try:
            while True:
                with trio.CancelScope() as self._session, suppress(BoardDownError):
                    await self._attend(heard, joined)
                if not self._tried.is_set() or self.up:
                    log.warning("Redis is not answering, so limits hold for each node alone: %s", self._cause)
                self.up = False
                metrics.REDIS_DOWN.set(1)
                self._tried.set()
                await trio.sleep(RETRY_SECONDS)
        finally:
            self._client.connection_pool.disconnect()

    async def _attend(self, heard: Callable[[str], None], joined: Callable[[], None]) -> None:
        # Not from the common pool, since an abandoned thread may still be reading it after the end.
        bell, own = self._connect().pubsub(), self._bell_of(self._process)
        try:
            # A write, since a replica or a full server answers everything else.
            await self._in_thread(partial(self._client.set, f"{self._prefix}trial", b"", ex=1))
            await self._in_thread(partial(bell.subscribe, own))
            await self._in_thread(partial(bell.get_message, timeout=ANSWER_SECONDS))
            log.info("sharing limits and the cache through Redis")
            self.up = True
            metrics.REDIS_DOWN.set(0)
            self._tried.set()
            joined()
            while True:
                if message := await self._in_thread(partial(bell.get_message, timeout=RETRY_SECONDS)):
                    heard(message["data"].decode(errors="replace") if message["type"] == "message" else "")
                elif not await self.ring(self._process, ""):
                    self._cause = "it has dropped our subscription"
                    return
        finally:
            bell.close()

    def _bell_of(self, process: str) -> str:
        return f"{self._prefix}bell.{process}"

    async def _call(self, command: Callable[[], T], threads: trio.CapacityLimiter | None = None) -> T:
        await self._tried.wait()
        if not self.up or self._session.cancel_called:
            raise BoardDownError
        return await self._in_thread(command, threads)

    async def _in_thread(self, command: Callable[[], T], threads: trio.CapacityLimiter | None = None) -> T:
        session = self._session
        try:
            with trio.fail_after(CALL_SECONDS):
                limiter = threads or self._threads
                return await trio.to_thread.run_sync(command, abandon_on_cancel=True, limiter=limiter)
        except (redis.RedisError, OSError, ValueError, TypeError, trio.TooSlowError) as error:
            self._cause = str(error)[:200] or "no answer"
            session.cancel()
            raise BoardDownError from error
