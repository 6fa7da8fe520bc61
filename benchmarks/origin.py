"""The broker's own CPU per record from a member's socket to a window, with no merging.

Usage: python -m benchmarks.origin TARGETS_DIR [WORD...]   (members on loopback; title words)
"""

import sys
import time
from pathlib import Path

import trio

from broker.query.tree import Attributes, Term, Use
from broker.settings.targets import load_members
from broker.targets.connector import Dialect, Window
from broker.targets.z3950.connector import Z3950Connector

WORDS = ["history", "life", "world", "war", "art", "new", "american", "introduction"]
ROUNDS = 9


async def one_round(connectors: list[Z3950Connector], words: list[str], *, raw: bool) -> tuple[float, int]:
    """CPU seconds and records. Members are asked at once, as a search asks them."""
    records, start = 0, time.process_time()
    for word in words:
        windows = [Window(1, 100) for _ in connectors]
        async with trio.open_nursery() as nursery:
            for connector, window in zip(connectors, windows, strict=True):
                fetch = connector.fetch_raw if raw else connector.fetch
                nursery.start_soon(fetch, Term(word, Attributes(Use.TITLE)), Dialect(), window)
        records += sum(window.consumed for window in windows)
    return time.process_time() - start, records


async def main(folder: Path, words: list[str]) -> None:
    connectors = [Z3950Connector(member) for member in load_members(folder)[0]]
    for name, raw in (("socket to bytes", True), ("socket to checked, split records", False)):
        rounds = sorted([await one_round(connectors, words, raw=raw) for _ in range(ROUNDS)])
        best, median = (seconds / records * 1e6 for seconds, records in (rounds[0], rounds[ROUNDS // 2]))
        print(f"{name:34}{median:6.1f} µs a record (best {best:.1f}; {rounds[0][1]} records a round)")
    for connector in connectors:
        await connector.pool.aclose()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    trio.run(main, Path(sys.argv[1]), sys.argv[2:] or WORDS)
