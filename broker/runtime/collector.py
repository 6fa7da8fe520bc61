"""When Python's cycle collector runs.

Left alone, it now and then walks every result set at once, which stops a full process for over a second.
Result sets hold no cycles, so they are walked once while new, and again only when nobody is waiting.
"""

import gc

import trio

from broker.federation.federation import Federation

YOUNG_OBJECTS = 250_000  # more than a search makes, so that most of its objects die before they are examined
NEVER = 2**31 - 1  # Python is not to choose the time of a full collection
TICK_SECONDS = 1.0
QUIET_SECONDS = 30  # without a search, before everything is examined
SOONEST_SECONDS, LATEST_SECONDS = 600, 3_600  # between two such collections; the latest holds under any load


def tune_collector() -> None:
    """Call once everything is imported: modules and tables never die, so they need not be examined."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS, gc.get_threshold()[1], NEVER)


async def collect_garbage(federation: Federation) -> None:
    finished = 0
    examined = searched = trio.current_time()
    while True:
        await trio.sleep(TICK_SECONDS)
        now = trio.current_time()
        before, finished = finished, sum(target.finished for target in federation.targets.values())
        searched = searched if finished == before else now
        if now - examined >= (SOONEST_SECONDS if now - searched >= QUIET_SECONDS else LATEST_SECONDS):
            gc.collect()
            federation.admission.forget_pace()
            examined = now
        else:
            gc.collect(1)
