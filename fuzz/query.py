"""Fuzz the query parsers, printers and evaluator: `python -m fuzz.query -max_total_time=600 -timeout=5`.

The first byte of an input chooses the language, and what is done with a query that parses.
"""

import sys
import tempfile
from contextlib import suppress
from itertools import product
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["broker.query"]):
    from broker.query.cql import parse_cql, parse_scan_clause, to_cql
    from broker.query.errors import QueryError
    from broker.query.evaluate import can_evaluate, matcher
    from broker.query.parse import LANGUAGES, parse
    from broker.query.pqf import parse_pqf, to_pqf
    from broker.query.reader import check_limits
    from broker.query.tree import Query

from broker.targets.exports.index import FileIndex
from broker.targets.exports.update import update
from tests.query.books import BOOKS

SEEDS = (
    '@and @attr 1=4 @attr 3=1 @attr 4=1 @attr 6=3 "war and peace" @not @attr 1=31 @attr 2=4 1990 @set a',
    '@prox 0 3 1 2 k 2 @attr 5=102 "(w[a-c]r|x)+ ?" @attr 5=104 pe#c?2',
    '@or @attr 1=21 @attr 6=2 @attr 5=101 h#y @attr 1=7 @attr 5=1 "978-0\\x2d306"',
    '@attr 1=4 @attr 3=2 @attr 5=102 "or th.*e"',
    "@attrset bib1 @attr bib1 1=Title @term string war",
    "title = war",
    'FIND ti,su=(hob? or "middle earth") not py=1990-2000 and war %2 peace and set=1',
    '>x="info:srw/cql-context-set/1/dc-v1.1" x.title == "^the hob*" prox/distance<3/unit=word/ordered a',
    'date within "1930 1990" or title any/stem "a b?" not title =/regexp a.* sortBy title/descending',
    "“war and peace” tolst* ISBN 0-306-40615-2 红楼 0317-8471",
)
INDEXES = {4: "dc.title", 7: "bath.isbn", 21: "dc.subject", 31: "dc.date", 1003: "dc.creator"}
RECORDS = list(BOOKS.values())
CHECKS = 3
# The parsers look words up in tables, where the fuzzer cannot see how near a guess was.
WORDS = """
    @and @or @not @prox @set @attr @attrset @term numeric string oid datetime null 1= 2= 3= 4= 5= 6= 100 101
    102 103 104 109 1003 1016 and or not prox sortBy any all adj exact within encloses == <> <= >= /stem
    /masked /unmasked /regexp /fuzzy /relevant /ignoreCase /respectCase /distance /unit /ordered /unordered
    /descending /missingValue cql.allRecords cql.serverChoice cql.resultSetId dc.date dc.creator bath.isbn
    rec.id ti= au= py= set= near
"""


def check_printers(query: Query) -> None:
    assert parse_pqf(to_pqf(query)) == query
    try:
        written = to_cql(query, INDEXES, "1.2")
    except QueryError:
        pass
    else:
        try:
            parse_cql(written)
        except QueryError as error:
            assert error.kind.name != "SYNTAX", written


def check_evaluator(query: Query, index: FileIndex) -> None:
    if can_evaluate(query):
        assert index.search(query, 1, len(RECORDS))[1] == list(filter(matcher(query), RECORDS))


def run(data: bytes, index: FileIndex) -> None:
    """One parser and at most one costly check, since doing them all makes an input ten times as slow."""
    check, number = divmod(int.from_bytes(data[:1]), len(LANGUAGES))
    language, text = list(LANGUAGES)[number], data[1:].decode(errors="replace")
    if language == "cql":
        with suppress(QueryError):
            parse_scan_clause(text)
    try:
        query = parse(text, language)
    except QueryError as error:
        assert error.position is None or 0 <= error.position <= len(text)
        assert language != "words" or error.kind.name != "SYNTAX"
        return
    check_limits(query)
    if check % CHECKS == 1:
        check_printers(query)
    elif check % CHECKS == 2:
        check_evaluator(query, index)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        export, corpus = Path(name, "export.mrc"), Path(name, "corpus")
        export.write_bytes(b"".join(record.raw for record in RECORDS))
        index = FileIndex(export, Path(name))
        update(index)
        corpus.mkdir()
        for mode, (number, seed) in product(range(CHECKS * len(LANGUAGES)), enumerate(SEEDS)):
            (corpus / f"{mode}-{number}").write_bytes(bytes([mode]) + seed.encode())
        (words := Path(name, "words")).write_text(
            "".join(f'" {word} "\n"{word}"\n' for word in WORDS.split())
        )
        atheris.Setup([*sys.argv, f"-dict={words}", str(corpus)], lambda data: run(data, index))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
