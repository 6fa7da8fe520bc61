"""One small Zebra server, over Z39.50 and SRU, with the indexes that a test gives it."""

import contextlib
import subprocess
from typing import NamedTuple

from tests.support.lab import free_ports, wait_for_ports
from tests.support.tools import need

MARC21 = {"245": "Title", "100": "Author", "650": "Subject-heading", "020": "ISBN"}
UNIMARC = {"200": "Title", "700": "Author", "606": "Subject-heading"}

_CQL = """set.cql = info:srw/cql-context-set/1/cql-v1.2
set.dc = info:srw/cql-context-set/1/dc-v1.1
set.rec = info:srw/cql-context-set/2/rec-1.1
index.cql.serverChoice = 1=1016
index.dc.title = 1=4
index.dc.creator = 1=1003
index.dc.subject = 1=21
index.rec.id = 1=12
relation.eq = 2=3
relation.all = 2=3
structure.all = 4=2
structure.* = 4=1
position.any = 3=3
truncation.none = 5=100
truncation.right = 5=1
"""
_SERVER = """<yazgfs><server><config>zebra.cfg</config><cql2rpn>cql.txt</cql2rpn><retrievalinfo>
<retrieval syntax="{syntax}"/>
<retrieval syntax="xml" name="marcxml"><backend syntax="{syntax}" name="F">
<marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/></backend></retrieval>
</retrievalinfo></server></yazgfs>"""


class Zebra(NamedTuple):
    folder: object
    port: int

    def url(self, protocol="z3950"):
        return f"{'http://' if protocol == 'sru' else ''}127.0.0.1:{self.port}/books"

    def load(self, records):
        """Replace all its records, which are given as bytes."""
        (self.folder / "records.mrc").write_bytes(b"".join(records))
        for command in (["init"], ["-d", "books", "update", "records.mrc"]):
            subprocess.run(["zebraidx", "-l", "index.log", *command], cwd=self.folder, check=True)


@contextlib.contextmanager
def zebra(folder, records, indexes, *, unimarc=False):
    """`indexes` maps fields to Bib-1 names, or to Control-number for Use 9001. Each is in Any too."""
    need("zebrasrv", "zebraidx")
    syntax = "unimarc" if unimarc else "usmarc"
    rules = ["name own", "attset own.att", "esetname F @", "esetname B @", "marc own.mar", "encoding utf-8"]
    rules += [f"melm {place} {name}:w,{name}:p,Any:w" for place, name in indexes.items()]
    files = {
        "own.att": "name own\nreference Bib-1\ninclude bib1.att\natt 9001 Control-number",
        "own.abs": "\n".join(rules),
        "own.mar": f"name own\nreference {syntax}",
        "zebra.cfg": "profilePath: .:/usr/share/idzebra-2.0/tab\nattset: own.att\nattset: explain.att\n"
        "recordType: grs.marcxml.own\nstoreData: 1\nencoding: utf-8",
        "cql.txt": _CQL,
        "server.xml": _SERVER.format(syntax=syntax),
    }
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text + "\n")
    server = Zebra(folder, free_ports())
    server.load(records)
    command = ["zebrasrv", "-l", "server.log", "-f", "server.xml", f"127.0.0.1:{server.port}"]
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            wait_for_ports(process, server.port, log=folder / "server.log")
            yield server
        finally:
            process.terminate()
