"""When Python's cycle collector runs.

Left alone, it now and then walks every result set at once, which stops a full process for over a second.
Result sets hold no cycles, so they are walked once while new, and again only when nobody is waiting.
"""

import gc

import trio

from broker.federation.federation import Federation

YOUNG_OBJECTS = 250_000  # more than a search makes, so that most of its objects die before they are examined
TICK_SECONDS = 1.0
QUIET_TICKS = 30  # without a search, before everything is examined
SOONEST_TICKS, LATEST_TICKS = 600, 3_600  # between two such collections; the latest holds under any load


def tune_collector() -> None:
    """Call once everything is imported: modules and tables never die, so they need not be examined."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS)


async def collect_garbage(federation: Federation) -> None:
    age = quiet = finished = 0
    while True:
        await trio.sleep(TICK_SECONDS)
        before, finished = finished, sum(target.finished for target in federation.targets.values())
        age, quiet = age + 1, quiet + 1 if finished == before else 0
        if age >= LATEST_TICKS or (age >= SOONEST_TICKS and quiet >= QUIET_TICKS):
            gc.collect()
            federation.admission.forget_pace()
            age = 0
        else:
            gc.collect(1)
