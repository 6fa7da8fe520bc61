"""An OAI-PMH repository on loopback. The protocol is spoken by the oai-repo package, and not by our code."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import oai_repo
from lxml import etree

from merge.formats.dublin_core import to_dublin_core
from merge.formats.marcxml import to_marcxml
from merge.formats.mods import to_mods

LONG_AGO = datetime(2020, 1, 1, tzinfo=UTC)
SECONDS, DAYS = "YYYY-MM-DDThh:mm:ssZ", "YYYY-MM-DD"
FORMATS = {
    "oai_dc": ("http://www.openarchives.org/OAI/2.0/oai_dc/", to_dublin_core),
    "marc": ("http://www.loc.gov/mods/v3", to_mods),  # a prefix may mislead
    "local": ("http://www.loc.gov/MARC21/slim", to_marcxml),
}


class Repository(oai_repo.DataInterface):
    limit = 10

    def __init__(self, records):
        self.items = {f"oai:test:{each.control('001')}": (LONG_AGO, each) for each in records}
        self.granularity, self.deletions, self.formats = SECONDS, "persistent", list(FORMATS)
        self.url, self.requests, self.state = "", [], "first"
        self.intercept = lambda arguments: None  # may give (status, headers, body) in place of the answer
        self.rewrite = lambda body: body

    def put(self, record):
        self.items[f"oai:test:{record.control('001')}"] = datetime.now(UTC), record

    def delete(self, number):
        if self.deletions == "no":
            del self.items[f"oai:test:{number}"]
        else:
            self.items[f"oai:test:{number}"] = datetime.now(UTC), None

    def lists(self):
        return [each for each in self.requests if each["verb"] == "ListRecords"]

    def get_identify(self):
        return oai_repo.Identify(
            repository_name="Test library",
            base_url=self.url,
            admin_email=["systems@example.org"],
            earliest_datestamp="2020-01-01" + "T00:00:00Z" * (self.granularity == SECONDS),
            deleted_record=self.deletions,
            granularity=self.granularity,
        )

    def is_valid_identifier(self, identifier):
        return identifier in self.items

    def get_metadata_formats(self, identifier=None):
        return [
            oai_repo.MetadataFormat(each, "http://example.org/s.xsd", FORMATS[each][0])
            for each in self.formats
        ]

    def get_record_header(self, identifier):
        stamp, record = self.items[identifier]
        return oai_repo.RecordHeader(identifier, stamp, [], None if record else "deleted")

    def get_record_metadata(self, identifier, metadataprefix):
        record = self.items[identifier][1]
        return etree.fromstring(FORMATS[metadataprefix][1](record)) if record else etree.Element("gone")

    def get_record_abouts(self, identifier):
        return []

    def list_identifiers(
        self, metadataprefix, filter_from=None, filter_until=None, filter_set=None, cursor=0
    ):
        chosen = [
            identifier
            for identifier, (stamp, _) in self.items.items()
            if stamp >= (filter_from or LONG_AGO) and (filter_set != "even" or identifier[-1] in "02468")
        ]
        return chosen[cursor : cursor + self.limit], len(chosen), self.state


def _answer(data, arguments):
    """oai-repo lists no record without metadata, so a deleted one has a stand-in, which is taken out here."""
    root = etree.fromstring(bytes(oai_repo.OAIRepository(data).process(arguments)))
    for stand_in in list(root.iter("{*}gone")):
        record = stand_in.getparent().getparent()
        record.remove(stand_in.getparent())
        record[0].set("status", "deleted")
    return etree.tostring(root)


@contextmanager
def repository_of(records):
    data = Repository(records)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            arguments = dict(parse_qsl(urlsplit(self.path).query))
            data.requests.append(dict(arguments))
            answer = data.intercept(arguments)
            status, headers, body = answer or (200, {}, _answer(data, arguments))
            body = data.rewrite(body)
            self.send_response(status)
            for name, value in (headers | {"Content-Length": str(len(body))}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a harvester that is killed breaks its connection
        data.url = f"http://127.0.0.1:{server.server_port}/oai"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield data
        finally:
            server.shutdown()
