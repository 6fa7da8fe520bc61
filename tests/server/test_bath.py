"""Each search of the Bath profile's area A, on members that differ, against the records that they were given.

Catalogues differ on which subfields make a heading, so there are two bounds: a record that matches on every
usual reading must be found, and a record that is found must match on one of them.
"""

import csv
import gzip
import operator
import re
import string
import unicodedata
from collections import defaultdict

import pymarc

from broker.settings.targets import load_members
from broker.z3950.formats import search_result
from broker.z3950.values import Surrogate
from tests.server.helpers import EMMA, HOBBIT
from tests.support.scripted import Scripted
from tests.support.serving import catalogue, serving
from tests.support.tools import shared

# For each Use: the tags, the subfields that every member indexes, and those that any may.
FIELDS = {
    4: (("245",), "ab", "abnp"),
    1003: (("100", "110", "700", "710"), "a", "abcdq"),
    21: (("600", "650", "651"), "a", string.ascii_lowercase + string.digits),
}
KEYWORD, TRUNCATED = "3 3 2 100 1", "3 3 2 1 1"
EXACT, FIRST_WORDS, FIRST_CHARACTERS = "3 1 1 100 3", "3 1 1 100 1", "3 1 1 1 1"
MEANING = {
    KEYWORD: r"\b{}\b",
    TRUNCATED: r"\b{}",
    EXACT: "^{}$",
    FIRST_WORDS: r"^{}\b",
    FIRST_CHARACTERS: "^{}",
}
TERMS = {
    KEYWORD: {1003: "müller", 4: "island", 21: "whaling", 1016: "wales"},
    TRUNCATED: {1003: "fitz", 4: "volcan", 21: "astronom", 1016: "portug"},
    EXACT: {1003: "Council of Europe", 4: "Poems", 21: "Birds"},
    FIRST_WORDS: {1003: "Smith, John", 4: "Letters from", 21: "Water"},
    FIRST_CHARACTERS: {1003: "Fitz", 4: "Geolog", 21: "Railr"},
}
RELATIONS = {1: operator.lt, 2: operator.le, 3: operator.eq, 4: operator.ge, 5: operator.gt}


OTHER_TITLES = ("130", "240", "246", "440", "490", "730", "740", "830")


def unaccented(text):
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)).lower()


def plain(text):
    return " ".join(re.findall(r"\w+", unaccented(text)))


def readings(record, use):
    """For each heading: the readings that must all match, and those of which one is enough."""
    for tags, least, most in (FIELDS[each] for each in ((4, 1003, 21) if use == 1016 else (use,))):
        for field in record.get_fields(*tags):
            short, whole = (" ".join(field.get_subfields(*codes)) for codes in (least, most))
            skipped = int(field.indicator2) if field.tag == "245" and field.indicator2.isdigit() else 0
            parts = field.get_subfields(*most)
            yield (
                (short, whole),
                (short, whole, *parts, *(each[skipped:] for each in (short, whole, *parts[:1]))),
            )


class Stock:
    def __init__(self, lab):
        self.copies = defaultdict(set)
        with (lab.home / "holdings.tsv").open() as rows:
            for member, number, source in csv.reader(rows, delimiter="\t"):
                self.copies[source].add(f"({member}){number}")
        files = ("data/pairs/records.mrc.gz", "data/catalogue/gpo-covid.utf8.mrc.gz")
        data = b"".join(gzip.decompress(shared(name).read_bytes()) for name in files)
        self._raw = data.split(b"\x1d")[:-1]
        self._texts = [
            each.decode().lower() if each.isascii() else unaccented(each.decode()) for each in self._raw
        ]

    def mentioning(self, text):
        """Records with their copies' 035s. Parsing all of them would take too long."""
        for raw, own in zip(self._raw, self._texts, strict=True):
            if text in own:
                record = pymarc.Record(raw + b"\x1d", force_utf8=True)
                yield record, self.copies[record["001"].data]

    def bounds(self, use, kind, term):
        pattern, least, most = re.compile(MEANING[kind].format(plain(term))), set(), set()
        for record, copies in self.mentioning(plain(term).split()[0]):
            for sure, possible in readings(record, use):
                # Whether an accented term also finds the bare letters is up to each member.
                spelt = term.isascii() or term in unicodedata.normalize("NFC", sure[0]).lower()
                least |= copies if spelt and all(pattern.search(plain(each)) for each in sure) else set()
                most |= copies if any(pattern.search(plain(each)) for each in possible) else set()
            others = record.get_fields(*OTHER_TITLES) if use in (4, 1016) else ()
            most |= copies if any(pattern.search(plain(each.value())) for each in others) else set()
        if "ü" in term:  # the same name may be written with "ue"
            most |= self.bounds(use, kind, term.replace("ü", "ue"))[1]
        return least, most


def bath(use, others, term):
    attributes = (f"@attr {kind}={value}" for kind, value in enumerate((use, *others.split()), 1))
    return f'{" ".join(attributes)} "{term}"'


async def copies_found(origin, query):
    response = await origin.search(query)
    assert response.diagnostics == (), query
    assert [each for each in search_result.read(response.search_info) if each.reason] == [], query
    found, position = set(), response.next_position
    while position:
        page = await origin.present(position, 500)
        position = page.next_position
        for record in (pymarc.Record(each.data) for each in page.records if not isinstance(each, Surrogate)):
            found |= {field.get("a") for field in record.get_fields("035")}
    return found


def cases(stock):
    """Each query with its bounds."""
    for kind, terms in TERMS.items():
        for use, term in terms.items():
            yield bath(use, kind, term), *stock.bounds(use, kind, term)
    least, most = stock.bounds(4, KEYWORD, "island")
    years = {
        copy: record["008"].data[7:11] for record, held in stock.mentioning("island") for copy in held & most
    }
    undated = {copy for copy, year in years.items() if not year.isdigit()}
    middle = sorted(years[copy] for copy in least - undated)[len(least) // 2]
    for relation, compare in RELATIONS.items():
        dated = {copy for copy, year in years.items() if compare(year, middle)} - undated
        query = f"@and {bath(4, KEYWORD, 'island')} {bath(31, f'{relation} 1 4 100 1', middle)}"
        yield query, least & dated, dated | undated


async def test_every_bath_search(mixed_lab):
    stock, wrong = Stock(mixed_lab), {}
    every = set().union(*stock.copies.values())
    members, _ = load_members(mixed_lab.targets)
    async with serving(members, learn=True, search={"timeout": 60}) as broker:
        origin = await broker.connect()
        for query, least, most in cases(stock):
            found = await copies_found(origin, query) & every
            if not (least and least <= found <= most):
                wrong[query] = {
                    "due": len(least),
                    "missed": sorted(least - found),
                    "extra": sorted(found - most),
                }
    assert not wrong, "\n".join(f"{query}: {fault}" for query, fault in wrong.items())


async def test_standard_identifier_at_a_member_that_has_only_isbn():
    """The consortium's records have no standard numbers."""
    async with catalogue(alder=[EMMA, HOBBIT], birch=Scripted([HOBBIT, EMMA], uses={4, 7})) as broker:
        origin = await broker.connect()
        assert await copies_found(origin, bath(1007, FIRST_WORDS, "9780141439587")) == {
            "(alder)1",
            "(birch)1",
        }
