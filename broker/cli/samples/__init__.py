"""Exports of five fictional libraries that overlap and catalogue differently, for the demonstration."""

from dataclasses import dataclass
from pathlib import Path

from broker.cli.samples.cataloguing import Library, catalogue, journal
from broker.cli.samples.publications import Form, Publication, pick, publications
from merge.formats.marcxml import NAMESPACE, to_marcxml
from merge.marc.record import Record

JOURNAL = "Erewhon quarterly"

_LIBRARIES = (
    Library(
        "atlantis",
        "Atlantis Public Library (sample)",
        ("public",),
        ("Central", "Harbour branch", "Mobile library"),
        share=70,
        forms=tuple(Form),
        brief=True,
    ),
    Library(
        "erewhon",
        "Erewhon Town Library (sample)",
        ("public",),
        ("Town hall",),
        share=45,
        forms=(Form.PRINT, Form.AUDIOBOOK),
        isbn_length=None,
    ),
    Library(
        "lilliput",
        "Lilliput University Library (sample)",
        ("academic",),
        ("Main library", "Arts library"),
        share=70,
        forms=(Form.PRINT,),
        isbn_length=10,
    ),
    Library(
        "ruritania",
        "National Library of Ruritania (sample)",
        ("national",),
        ("Reading room",),
        share=100,
        forms=tuple(Form),
        rda=True,
        xml=True,
    ),
    Library(
        "utopia",
        "Utopia College Library (sample)",
        ("academic",),
        ("College library", "Annexe"),
        share=55,
        forms=(Form.PRINT, Form.EBOOK),
        rda=True,
    ),
)


@dataclass(frozen=True, slots=True)
class SampleMember:
    id: str
    name: str
    groups: tuple[str, ...]
    path: Path


def write_samples(folder: Path) -> list[SampleMember]:
    """Write an export for each library. An unchanged file is left alone, so that its index stays fresh."""
    folder.mkdir(parents=True, exist_ok=True)
    published, members = list(publications()), []
    for library in _LIBRARIES:
        held = (publication for publication in published if _holds(library, publication))
        records = [catalogue(library, publication, number) for number, publication in enumerate(held, 1)]
        if library.id == "erewhon":
            records.append(journal(library, JOURNAL, len(records) + 1))
        path = folder / f"{library.id}.{'xml' if library.xml else 'mrc'}"
        export = _collection(records) if library.xml else b"".join(record.raw for record in records)
        if not path.exists() or path.read_bytes() != export:
            path.write_bytes(export)
        members.append(SampleMember(library.id, library.name, library.groups, path))
    return members


def _holds(library: Library, publication: Publication) -> bool:
    # Everyone has the first book, so that there is one search which shows all the libraries together.
    is_chosen = publication.number == 1 or pick(100, library.id, publication.isbn) < library.share
    return is_chosen and publication.form in library.forms


def _collection(records: list[Record]) -> bytes:
    opening = f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{NAMESPACE}">'.encode()
    return b"\n".join([opening, *map(to_marcxml, records), b"</collection>\n"])
