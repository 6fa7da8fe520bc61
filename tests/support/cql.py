"""An SRU catalogue that really searches its records, and can be given the habits of deployed servers."""

import re
from dataclasses import dataclass, field

from broker.query.evaluate import matcher
from broker.query.tree import Attributes, Boolean, Operator, Term
from merge.formats.marcxml import to_marcxml
from tests.support.origin import ScriptedSru, sru_page, sru_refusal, sru_response

USUAL = {
    "dc.title": 4,
    "dc.creator": 1003,
    "dc.subject": 21,
    "dc.date": 31,
    "cql.serverChoice": 1016,
    "bath.isbn": 7,
    "bath.issn": 8,
    "rec.id": 12,
}

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|[()]|[<>=]+(?:/[^\s"]+)?|[^\s()<>="]+')
_COMPARISONS = {"<": 1, "<=": 2, ">=": 4, ">": 5}
_OPERATORS = {"and": Operator.AND, "or": Operator.OR, "not": Operator.AND_NOT}


class Refused(Exception):
    """Its argument is the SRU diagnostic."""


def read_cql(text, clause):
    """The tree of a query. `clause(index, relation, term)` gives each leaf."""
    tokens = _TOKEN.findall(text)[::-1]

    def operand():
        if (first := tokens.pop()) == "(":
            inner = query()
            tokens.pop()
            return inner
        if not tokens or tokens[-1] == ")" or tokens[-1].lower() in _OPERATORS:
            return clause("cql.serverChoice", "=", first.strip('"'))
        return clause(first, tokens.pop(), tokens.pop().strip('"'))

    def query():
        tree = operand()
        while tokens and tokens[-1] != ")":
            if (word := tokens.pop().lower()) not in _OPERATORS:
                raise Refused(39)
            tree = Boolean(_OPERATORS[word], tree, operand())
        return tree

    return query()


def explain_of(indexes):
    """A ZeeRex document. Each index is (name, title, relations)."""
    listed = "".join(
        f'<index><title>{title}</title><map><name set="{prefix}">{name}</name></map><configInfo>'
        + "".join(f'<supports type="relation">{each}</supports>' for each in relations.split())
        + "</configInfo></index>"
        for whole, title, relations in indexes
        for prefix, _, name in [whole.partition(".")]
    )
    return f'<explain xmlns="http://explain.z3950.org/dtd/2.0/"><indexInfo>{listed}</indexInfo></explain>'.encode()


@dataclass
class CqlCatalogue(ScriptedSru):
    indexes: dict = field(default_factory=USUAL.copy)  # a Use for each name, or the query that stands for it
    explain: bytes = b""
    relations: str = "= == exact adj all < <= > >="  # "=" and "adj" find phrases
    unknown_index: object = None  # what stands for one, if it is not refused
    refusal: str = "standard"  # or "bare number", or "HTTP 500"
    schema: str = "marcxml"
    post: object = None  # the answer to any POST
    longest_address: int = 100_000
    searches: list = field(default_factory=list)  # as CQL

    def __post_init__(self):
        def typed(reply):
            return reply if isinstance(reply, tuple) else (200, {"Content-Type": "text/xml"}, reply)

        self.reply = lambda asked: typed(self._reply(asked))

    def find(self, cql):
        query = read_cql(cql, self._clause)
        return list(filter(matcher(self.rewrite(query) if self.rewrite else query), self.records))

    def _reply(self, asked):
        if self.post and self.heads[-1].method == b"POST":
            return self.post
        if len(self.heads[-1].target) > self.longest_address:
            return 414, {}, b"<html>Too long</html>"
        if asked.get("operation") != "searchRetrieve":
            return self.explain or sru_response("", root="explainResponse")
        self.searches.append(asked["query"])
        try:
            found = self.find(asked["query"])
        except Refused as refused:
            if self.refusal == "HTTP 500":
                return 500, {}, b"<html>Internal Server Error</html>"
            standard = sru_refusal(*refused.args)
            return standard if self.refusal == "standard" else re.sub(rb"info:srw/[^<]*", b"200812", standard)
        start, count = int(asked.get("startRecord", 1)), int(asked.get("maximumRecords", 10))
        page = found[start - 1 :][: min(count, self.max_present)]
        if page and asked.get("recordSchema", self.schema) != self.schema:
            return sru_refusal(66, hits=len(found))
        return sru_page(len(found), map(to_marcxml, page), start)

    def _clause(self, index, relation, text):
        if relation not in self.relations.split():
            raise Refused(19)
        if (use := self.indexes.get(index, self.unknown_index)) is None:
            raise Refused(16)
        if not isinstance(use, int):
            return use
        if re.search(r"[?^]|.\*.|^\*", text):
            raise Refused(28)
        structure = None if relation == "all" or use in (7, 8, 12, 31) else 1
        whole = 3 if relation in ("==", "exact") and structure else None
        cut = 1 if text.endswith("*") else None
        return Term(
            text.rstrip("*"), Attributes(use, _COMPARISONS.get(relation), None, structure, cut, whole)
        )
