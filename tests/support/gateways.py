"""Real servers, set up with the habits that library systems have been seen to have."""

import contextlib
import subprocess
from pathlib import Path

import pytest

from tests.support import tools
from tests.support.lab import free_ports, wait_for_ports
from tests.support.origin import yaz_server

_INDEXES = """name books
attset bib1.att
esetname F @
esetname B @
marc usmarc.mar
encoding utf-8
xpath disable
melm 001 Local-number
melm 008 Date-of-publication:w:range(data,7,4)
melm 020$a ISBN,Any
melm 100$a Author,Any
melm 245$a Title,Any
melm 260$c Date,Any
melm 264$c Any
melm 650$a Subject-heading,Any
"""
_CQL_NAMES = """set.cql = info:srw/cql-context-set/1/cql-v1.1
set.dc = info:srw/cql-context-set/1/dc-v1.1
index.cql.serverChoice = 1=1016
index.dc.title = 1=4
index.dc.creator = 1=1003
index.dc.subject = 1=21
index.dc.isbn = 1=7
index.dc.date = 1=30
relation.eq = 2=3
relation.le = 2=2
relation.ge = 2=4
structure.* = 4=1
position.any = 3=3
truncation.none = 5=100
truncation.right = 5=1
"""
_LISTENER = """<yazgfs><server><config>zebra.cfg</config><cql2rpn>names</cql2rpn><retrievalinfo>
<retrieval syntax="usmarc"/><retrieval syntax="xml" name="marcxml"><backend syntax="usmarc" name="F">
<marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/></backend></retrieval>
</retrievalinfo></server></yazgfs>"""


@contextlib.contextmanager
def zebra(folder, records):
    """Its port, for Z39.50 and SRU. Use 31 has the coded year, but dc.date the words of 260 $c."""
    tools.need("zebraidx")
    settings = "profilePath: .:/usr/share/idzebra-2.0/tab\nattset: bib1.att\nrecordType: grs.marcxml.books\n"
    files = {"zebra.cfg": f"{settings}storeData: 1\n", "books.abs": _INDEXES, "names": _CQL_NAMES}
    for name, text in (files | {"listener.xml": _LISTENER}).items():
        (folder / name).write_text(text)
    (folder / "records.mrc").write_bytes(b"".join(each.raw for each in records))
    subprocess.run(
        ["zebraidx", "-d", "books", "update", "records.mrc"], cwd=folder, check=True, capture_output=True
    )
    with yaz_server("zebrasrv", folder, "-f", "listener.xml") as port:
        yield port


@contextlib.contextmanager
def simple2zoom(folder, url, indexes):
    """The address of Index Data's gateway from Z39.50 to an SRU server with these indexes."""
    tools.need("simple2zoom")
    maps = "".join(f'<map use="{use}"><index>{name}</index></map>' for name, use in indexes.items())
    (folder / "gateway.xml").write_text(
        f'<client><database name="books"><zurl>{url}</zurl><option name="sru">get</option>'
        f"<charset>utf-8</charset><search><querytype>cql</querytype>{maps}</search></database></client>"
    )
    with _listening(folder, "simple2zoom", "-c", "gateway.xml", "--") as address:
        yield address


@contextlib.contextmanager
def vague_relay(folder, address):
    """The address of a SimpleServer that passes searches on, and reports each refusal as diagnostic 2."""
    tools.need("perl")
    if subprocess.run(["perl", "-MNet::Z3950::SimpleServer", "-MZOOM", "-e1"], check=False).returncode:
        (pytest.fail if tools.required else pytest.skip)("not installed: SimpleServer and ZOOM for Perl")
    with _listening(folder, "perl", Path(__file__).with_name("vague_relay.pl"), address) as own:
        yield own


@contextlib.contextmanager
def _listening(folder, *command):
    port, log = free_ports(), folder / "gateway.log"
    whole = [*command, "-l", log, f"tcp:127.0.0.1:{port}"]
    with subprocess.Popen(whole, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            wait_for_ports(process, port, log=log)
            yield f"127.0.0.1:{port}/books"
        finally:
            process.kill()
