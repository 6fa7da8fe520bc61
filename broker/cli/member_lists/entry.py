"""What the readers of lists share."""

from dataclasses import dataclass, field
from pathlib import Path

from broker.settings.files import SettingsError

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


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_LIST_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read: {error.strerror}") from error
    if len(data) > MAX_LIST_BYTES:
        raise SettingsError(f"{path}: larger than the limit of {MAX_LIST_BYTES >> 20} MB")
    return data
