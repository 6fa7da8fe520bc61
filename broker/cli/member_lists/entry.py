"""What the readers of lists share."""

from dataclasses import dataclass, field

MAX_LIST_BYTES = 5 << 20


@dataclass
class Entry:
    """One member, as a list or the command line gives it."""

    place: str  # where it stands, for messages
    keys: dict[str, object]  # those of a target file
    id: str = ""  # if the list gives one
    problem: str = ""  # why it cannot be added
    remarks: list[str] = field(default_factory=list)


@dataclass
class MemberList:
    entries: list[Entry]
    remarks: list[str] = field(default_factory=list)
