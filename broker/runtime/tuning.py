"""Settings of the process itself."""

import gc
import resource
from contextlib import suppress

OPEN_FILES = 65_536
YOUNG_OBJECTS = 250_000  # more than a search makes, so that most of its objects die before they are examined


def raise_file_limit() -> None:
    """The usual 1,024 is fewer than a thousand sessions need. Some systems refuse even their own maximum."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in (OPEN_FILES, 10_240):
        wanted = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        with suppress(ValueError, OSError):
            if soft != resource.RLIM_INFINITY and soft < wanted:
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            return


def tune_collector() -> None:
    """Call once everything is imported: modules and tables never die, so they need not be examined."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS)
