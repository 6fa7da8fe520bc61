"""A member without a network whose index can be scanned, in any collation."""

from bisect import bisect_left

import trio

from broker.targets.connector import Failure, ScanEntry, ScanPage, TargetError
from broker.z3950.diagnostics import Bib1, Diagnostic
from merge.text import fold
from tests.support.members import Shelf


class Index(Shelf):
    """`counts` is {term: count}. It cuts answers to `cap`, and refuses requests for more than `most`."""

    def __init__(self, counts, collation=fold, cap=None, most=None, charset="utf-8", **more):
        super().__init__([], **more)
        self.collation, self.cap, self.most, self.charset = collation, cap, most, charset
        terms = sorted(counts, key=lambda term: (collation(term), term))
        self.keys = [collation(term) for term in terms]
        self.entries = tuple(ScanEntry(term, term, counts[term]) for term in terms)

    async def scan(self, term, dialect, before, after):
        self.asked.append((term.text, before, after))
        await trio.sleep(self.delay)
        if self.error:
            raise self.error
        if self.most and before + after > self.most:
            raise TargetError.rejected(Diagnostic(Bib1.TOO_MANY_SCAN_TERMS))
        if term.text.encode(self.charset, "ignore").decode(self.charset) != term.text:
            raise TargetError(Failure.IMPOSSIBLE, "not in its charset")
        at = bisect_left(self.keys, self.collation(term.text))
        before, after = min(before, self.cap or before), min(after, self.cap or after)
        return ScanPage(self.entries[max(0, at - before) : at], self.entries[at : at + after])
