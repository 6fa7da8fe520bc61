"""The rules by which processes divide one member's limits. No I/O: a note goes in and a note comes out."""

from dataclasses import dataclass

import msgspec

LEASE_SECONDS = 15.0  # for a holder that vanishes without a trace, as in a power cut
OVER_LIMIT = -1  # as a rival: poorer than any holder


class Claim(msgspec.Struct, array_like=True):
    held: int
    until: float
    waiting_since: float | None = None


@dataclass(frozen=True, slots=True)
class Verdict:
    granted: bool
    rival: int | None  # what the poorest of the other processes that must wait holds
    due: tuple[str, ...]  # other processes for which there is room now
    holders: tuple[str, ...]  # other processes that hold connections


_CLAIMS = msgspec.json.Decoder(dict[str, Claim])


def settle(
    note: bytes, now: float, process: str, *, held: int, wants: bool, limit: int, dead: set[str]
) -> tuple[bytes, Verdict]:
    """State what a process holds, and grant it one more if it wants one and its turn has come."""
    try:
        claims = {name: c for name, c in _CLAIMS.decode(note).items() if c.until > now and name not in dead}
    except msgspec.DecodeError:
        claims = {}  # every holder states its claim again before long
    since = claims[process].waiting_since if process in claims else None
    claims[process] = own = Claim(held, now + LEASE_SECONDS)
    if wants:
        own.waiting_since = now if since is None else since
    room = limit - sum(claim.held for claim in claims.values())
    waiting = ((c.held, c.waiting_since, name) for name, c in claims.items() if c.waiting_since is not None)
    queue = [name for *_, name in sorted(waiting)]
    served, unserved = queue[: max(0, room)], queue[max(0, room) :]
    if process in served:
        own.held, own.waiting_since = held + 1, None
    if not (own.held or wants):
        del claims[process]
    rivals = (claims[name].held for name in unserved if name != process)
    return msgspec.json.encode(claims), Verdict(
        granted=process in served,
        rival=OVER_LIMIT if room < 0 else min(rivals, default=None),
        due=tuple(name for name in served if name != process),
        holders=tuple(name for name, claim in claims.items() if claim.held and name != process),
    )


def reserve(note: bytes, now: float, rate: float, patience: float) -> tuple[bytes, float]:
    """Book a request: the seconds until it may go. One that would wait past `patience` is not booked.

    The note is the time by which all requests so far are paid for. A second's worth may go at once.
    """
    try:
        paid = max(now, float(note))
    except ValueError:
        paid = now
    wait = max(0.0, paid - now - max(0.0, 1 - 1 / rate))
    return (note if wait > patience else repr(paid + 1 / rate).encode()), wait
