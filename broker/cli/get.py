"""`zbroker get`: fetch the one record that an RFC 2056 retrieval URL names."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import trio
import typer

from broker.cli.options import Trace, fail, start_trace
from broker.query.tree import Attributes, Structure, Term, Use
from broker.settings.files import suggest
from broker.settings.targets import Member, TargetSettings
from broker.targets import records
from broker.targets.connector import SYNTAXES, Dialect, Stage, TargetError, Window
from broker.targets.intake import FORM_REFUSALS
from broker.targets.text import text_of
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950 import oids, urls, values
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, printable
from broker.z3950.formats import sutrs
from merge.formats.text import describe_holding, to_tagged
from merge.marc.record import RecordError

# The search that the RFC prescribes, then what catalogues without it take for a record's id.
_BY_ID = (
    Attributes(Use.DOC_ID, structure=Structure.URX),
    Attributes(Use.DOC_ID),
    Attributes(Use.LOCAL_NUMBER),
)
_UNSUPPORTED = (*UNSUPPORTED_VALUE.values(), Bib1.UNSUPPORTED_ATTRIBUTE_TYPE, Bib1.UNSUPPORTED_COMBINATION)
_NAMES = SYNTAXES | {
    "usmarc": oids.MARC21,
    "marc": oids.MARC21,
    "marcxml": oids.XML,
    "grs1": oids.GRS1,
    "summary": oids.SUMMARY,
}
_ANY_SYNTAX = [oid for oid in SYNTAXES.values() if oid != oids.OPAC]
_OID = re.compile(r"[01]\.[1-3]?[0-9](?:\.[0-9]{1,9}){1,20}")


def get(
    url: Annotated[str, typer.Argument(metavar="URL", help="z39.50r://host/database?id;esn=F;rs=usmarc")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the record as it came.")
    ] = None,
    user: Annotated[str | None, typer.Option("--user", help="A login at the catalogue.")] = None,
    password: Annotated[
        str | None, typer.Option("--password", envvar="ZBROKER_PASSWORD", help="The login's password.")
    ] = None,
    ca_file: Annotated[
        str | None,
        typer.Option("--ca-file", metavar="FILE", help="Certificates to trust for an ssl: address."),
    ] = None,
    timeout: Annotated[float, typer.Option("--timeout", min=0.1, max=3600, help="Seconds to wait.")] = 30,
    trace: Trace = False,
) -> None:
    """Fetch one record by its z39.50r:// URL: readable on a terminal, as it came when piped or saved."""
    start_trace(trace)
    try:
        address = urls.parse(url)
    except urls.UrlError as error:
        fail(str(error), status=2)
    if address.docid is None:
        fail("the URL names no record; write it like z39.50r://catalogue.example.org/books?12345", status=2)
    session = str(replace(address, docid=None, element_set=None, syntaxes=()))
    settings = TargetSettings(url=session, user=user, password=password, ca_file=ca_file)
    try:
        record = trio.run(
            _fetch, Member(address.authority, Path(), settings), address, _syntaxes(address), timeout
        )
        if output is None and sys.stdout.isatty():
            print("\n".join(map(printable, readable(record).expandtabs().splitlines())))
        elif output is None:
            sys.stdout.buffer.write(_raw(record))
        else:
            output.write_bytes(_raw(record))
    except (TargetError, _NotOneRecordError) as error:
        fail(f"{address.authority}: {error}")
    except trio.TooSlowError:
        fail(f"{address.authority}: timed out after {timeout:g} s")
    except (RecordError, ProtocolError) as error:
        fail(f"the record cannot be read: {error}")
    except OSError as error:
        fail(f"{output or 'standard output'}: {error.strerror}")


class _NotOneRecordError(Exception):
    pass


def _syntaxes(address: urls.Url) -> list[str]:
    """The URL's choices, in its order. The RFC has a client pass over those that it does not know."""
    known = [
        _NAMES.get(name.lower(), name)
        for name in address.syntaxes
        if name.lower() in _NAMES or _OID.fullmatch(name)
    ]
    if address.syntaxes and not known:
        fail(
            f'"rs" cannot be "{address.syntaxes[0]}" {suggest(address.syntaxes[0].lower(), _NAMES)}', status=2
        )
    return known or _ANY_SYNTAX


async def _fetch(member: Member, address: urls.Url, syntaxes: list[str], timeout: float) -> values.Record:
    connector = Z3950Connector(member)
    # An id is opaque bytes, which Latin-1 carries unchanged.
    docid = (address.docid or "").encode(errors="surrogateescape").decode("latin-1")
    dialect = Dialect(term_charset="iso-8859-1", negotiate=False, element_set=address.element_set or "F")
    searches, syntaxes = list(_BY_ID), list(syntaxes)
    try:
        with trio.fail_after(timeout):
            while True:
                window = Window(1, 1)
                try:
                    found = await connector.fetch_raw(
                        Term(docid, searches[0]), replace(dialect, syntax=syntaxes[0]), window
                    )
                    break
                except TargetError as error:
                    code = error.diagnostic and error.diagnostic.code
                    if error.stage is Stage.SEARCH and code in _UNSUPPORTED and len(searches) > 1:
                        del searches[0]
                    elif code in FORM_REFUSALS and len(syntaxes) > 1:
                        del syntaxes[0]
                    else:
                        raise
    finally:
        await connector.pool.aclose()
    if window.hits != 1:
        raise _NotOneRecordError(
            f"{window.hits} records have this id" if window.hits else "no record has this id"
        )
    if not found:
        raise _NotOneRecordError(f"the record was found but not sent: {[*window.skipped, *window.notes][0]}")
    return found[0]


def _raw(record: values.Record) -> bytes:
    return sutrs.read(record) if record.syntax == oids.SUTRS else record.data


def readable(sent: values.Record) -> str:
    if sent.syntax in (oids.SUTRS, oids.XML, oids.APPLICATION_XML):
        return text_of(_raw(sent), None)
    reading = records.read(sent, Dialect())
    copies = reading.holdings if sent.syntax == oids.OPAC else ()
    return to_tagged(reading.record) + "".join(f"{describe_holding('Holding', copy)}\n" for copy in copies)
