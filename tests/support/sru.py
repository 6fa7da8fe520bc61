"""Asking the broker's SRU, and reading the answer."""

from lxml import etree

from broker.targets.connector import Failure, TargetError

SRW = "http://www.loc.gov/zing/srw/"
OASIS = "http://docs.oasis-open.org/ns/search-ws/"
SECRET_HOST = "inner.example.org"


def unreachable():
    return TargetError(Failure.UNREACHABLE, f"cannot connect to {SECRET_HOST}:210")


class Reply:
    def __init__(self, response):
        self.response = response
        self.root = etree.fromstring(response.content)

    def all(self, path):
        """Elements at a path of names in any namespace, at any depth."""
        return self.root.findall(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))

    def texts(self, path):
        return [element.text for element in self.all(path)]

    @property
    def count(self):
        return int(self.root.findtext("{*}numberOfRecords"))

    @property
    def next(self):
        return int(self.root.findtext("{*}nextRecordPosition", "0")) or None

    @property
    def titles(self):
        return [
            each.text for each in self.root.iterfind(".//{*}datafield[@tag='245']/{*}subfield[@code='a']")
        ]

    @property
    def refusal(self):
        """The number and details of the response's own diagnostic."""
        for found in self.all("diagnostics/diagnostic"):
            number = found.findtext("{*}uri").removeprefix("info:srw/diagnostic/1/")
            return int(number), found.findtext("{*}details")
        return None


async def ask(site, path="/sru", **parameters):
    return Reply(await site.client.get(path, params=parameters))
