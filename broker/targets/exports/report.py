"""What a build found, and why one may fail."""

from dataclasses import dataclass
from typing import NamedTuple

MAX_LISTED_DAMAGE = 1000
UNREADABLE = "ZBR"  # the one field of what a harvest leaves in place of a record that it could not read
# An export that would lose more than this share of the records, and more than a handful, is held back.
MOST_LOST, FEW_LOST = 0.25, 5


class FileIndexError(Exception):
    """A build failed. The message names the file and the cause; any older index still answers."""


class RefusedError(FileIndexError):
    """The export itself is at fault, so it is no use trying again until it changes."""


class Damage(NamedTuple):
    position: int  # in the file, from 1
    cause: str


@dataclass(frozen=True, slots=True)
class BuildReport:
    records: int  # indexed
    new_ids: int  # of those, how many had no 001 or one already taken
    skipped: int
    damaged: tuple[Damage, ...]  # the first MAX_LISTED_DAMAGE of the skipped
    hidden: int = 0
    deleted: int = 0
    authorities: int = 0
    holdings: int = 0  # holdings records whose book is there
    stray_holdings: int = 0
    passed_over: tuple[str, ...] = ()  # files that are not MARC, each with the reason
    cut: str = ""  # the sign that the export is not all there
    exported: float = 0.0  # the time of its newest file
    changed: int = 0  # records that this build indexed or took out
    churn: int = 0  # the same, summed since the last build from nothing

    def loses_much_of(self, old: "BuildReport") -> bool:
        """Records that the library has marked as deleted or suppressed are not lost."""
        marked = max(0, self.hidden + self.deleted - old.hidden - old.deleted)
        return old.records - self.records - marked > max(FEW_LOST, MOST_LOST * old.records)

    def left_out(self) -> str:
        """The records that are not searched, in words."""
        counts = {
            "left out as suppressed": self.hidden,
            "marked as deleted": self.deleted,
            "authority records passed over": self.authorities,
            "holdings records joined to their books": self.holdings,
            "holdings records without a book": self.stray_holdings,
        }
        return "; ".join(f"{what}: {count:,}" for what, count in counts.items() if count)
