"""The limit on open files."""

import resource
from contextlib import suppress

OPEN_FILES = 65_536


def raise_file_limit() -> None:
    """The usual 1,024 is fewer than a thousand sessions need. Some systems refuse even their own maximum."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in (OPEN_FILES, 10_240):
        wanted = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        with suppress(ValueError, OSError):
            if soft != resource.RLIM_INFINITY and soft < wanted:
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            return
