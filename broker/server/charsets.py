"""Which databases a request means, and the charsets of its terms and records."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from broker.server.capabilities import MAX_DATABASES, MAX_NAME_LENGTH
from broker.settings.server import ServerSettings
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.values import Charsets
from merge.marc import charsets
from merge.marc.charsets import UTF8
from merge.marc.write import encode_losslessly

# Short words in these are often valid UTF-8 too, so being valid UTF-8 proves nothing.
_DOUBLE_BYTE = ("gb18030", "big5")
_ESCAPE = b"\x1b"  # MARC-8 writes other scripts in seven bits after one


def choose(proposal: Charsets) -> Charsets:
    """The first proposed charset that is known, in the origin's own spelling; or none."""
    for name in proposal.names:
        with suppress(ValueError):
            charsets.canonical(name)
            return Charsets((name,), proposal.records_too)
    return Charsets(())


@dataclass(frozen=True, slots=True)
class Scope:
    """The databases of one request. `names` are the origin's own for them."""

    databases: tuple[str, ...]
    names: tuple[str, ...]
    term_charset: str
    utf8_first: bool
    record_charset: str
    filled_count: bool = False  # a Search counts only the positions that are sure to have a record

    @property
    def label(self) -> str:
        """The name that records are returned under, where no other fits better."""
        return self.names[0] if self.names else "Default"

    def decode(self, term: bytes) -> str:
        if self.utf8_first and _ESCAPE not in term:
            with suppress(UnicodeDecodeError):
                return term.decode()
        text = charsets.decode(term, self.term_charset)
        if "\ufffd" in text:
            raise DiagnosticError(Bib1.MALFORMED_TERM, f"not valid {self.term_charset}")
        return text

    def encode(self, term: str) -> bytes:
        """A term to show, which the origin may well send back."""
        return encode_losslessly(term, self.record_charset if self.utf8_first else self.term_charset)


def scope_of(names: Sequence[str], settings: ServerSettings, agreed: Charsets | None) -> Scope:
    """What Init agreed beats a database's fixed charset, which beats UTF-8."""
    if len(names) > MAX_DATABASES:
        raise DiagnosticError(Bib1.TOO_MANY_DATABASES, str(MAX_DATABASES))
    databases, fixed, filled = [], set(), settings.count == "filled"
    for name in names:
        if len(name) > MAX_NAME_LENGTH:
            raise DiagnosticError(Bib1.NO_SUCH_DATABASE, name[:MAX_NAME_LENGTH])
        if other := settings.alias(name):
            filled |= other.count == "filled"
            if other.charset is not None:
                fixed.add(charsets.canonical(other.charset))
        databases.append(other.database if other else name)
    if len(fixed) > 1:
        raise DiagnosticError(Bib1.DATABASE_COMBINATION_UNSUPPORTED, "their charsets differ")
    records = next(iter(fixed), UTF8)
    terms = next(iter(fixed), charsets.canonical(settings.term_charset))
    utf8_first = not (fixed and terms in _DOUBLE_BYTE)
    if agreed and agreed.names:
        terms, utf8_first = charsets.canonical(agreed.names[0]), False
        records = terms if agreed.records_too else records
    return Scope(tuple(databases), tuple(names), terms, utf8_first, records, filled)
