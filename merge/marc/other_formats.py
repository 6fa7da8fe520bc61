"""Naming the files that libraries send in place of MARC."""

import re

ADVICE = "export the records as MARC 21 or UNIMARC: ISO 2709 (.mrc), MARCXML, .mrk or Aleph sequential"

_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "an Excel spreadsheet or another Office file",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "a word processor's document",
    rb"SQLite format 3": "an SQLite database",
    rb"(?s:.{0,4})Standard (?:Jet|ACE) DB": "an Access database",
    rb"PK\x03\x04": "a zip archive or spreadsheet inside another file",
    rb"7z\xbc\xaf": "a 7-Zip archive, which must be unpacked or made a zip",
    rb"Rar!\x1a": "a RAR archive, which must be unpacked or made a zip",
    rb"\x28\xb5\x2f\xfd": "a Zstandard file, which must be unpacked",
    rb"TY  - ": "a list of citations in RIS",
    rb"@[A-Za-z]+\s*\{": "a list of citations in BibTeX",
    rb"\*\*\* DOCUMENT BOUNDARY": "Symphony's flat format",
}
_XML_ROOTS = {
    rb"(?i)<(?:!doctype )?html\b": "a web page",
    rb"<(?:\w+:)?Workbook\b": "an Excel spreadsheet in XML",
    rb"<(?:\w+:)?mods(?:Collection)?\b": "MODS",
    rb"<ONIX[Mm]essage\b": "ONIX",
    rb"purl\.org/dc/": "Dublin Core",
}


def named(head: bytes) -> str:
    """The format of a file that starts like this, if it is certainly not MARC."""
    return next((name for pattern, name in _SIGNATURES.items() if re.match(pattern, head)), "")


def guessed(head: bytes) -> str:
    """As `named`, for a file in which no MARC has been found."""
    first = head.partition(b"\n")[0]
    is_table = b"\n" in head and re.search(rb"[,;\t]", first) and not re.search(rb"[\0-\x08\x0e-\x1f]", first)
    return "not MARC, and looks like a spreadsheet saved as text (CSV)" if is_table else ""


def of_xml(head: bytes) -> str:
    found = (name for pattern, name in _XML_ROOTS.items() if re.search(pattern, head[:2000]))
    return next((f"{name}, not MARCXML" for name in found), "")
