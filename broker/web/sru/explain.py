"""explain: a ZeeRex document of what this client can do with these databases just now."""

from collections.abc import Iterator, Sequence
from urllib.parse import urlsplit

from broker.access.visit import Visit
from broker.federation.sort import SORT_USES
from broker.query.attributes import use_name
from broker.query.cql_names import CONTEXT_SETS, INDEXES
from broker.query.tree import MAX_TERM_LENGTH, Attributes, Term
from broker.release import VERSION
from broker.settings.targets import EVERY_TARGET
from broker.targets.target import Target
from broker.web.context import public_url, service_of
from broker.web.paging import largest_page
from broker.web.sru import writing
from broker.web.sru.call import Call
from broker.web.sru.scan import DEFAULT_TERMS, most_terms
from broker.web.sru.schemas import DEFAULT_SCHEMA, SCHEMAS
from broker.web.sru.search import DEFAULT_RECORDS
from merge.formats.xml import branch, leaf

ZEEREX = "http://explain.z3950.org/dtd/2.0/"
_SUPPORTS = {
    "relation": "= == < <= > >= <> adj all any exact within",
    "relationModifier": "masked unmasked regexp word string relevant stem phonetic",
    "maskingCharacter": "* ?",
    "anchoring": "^",
    "proximity": "prox",
    "sort": "sortBy sortKeys",
}


async def explain(call: Call, visit: Visit) -> writing.Answer:
    members = visit.resolve(call.databases)
    visit.count_search()
    document = branch(
        "explain",
        _server(call),
        _database(call, visit, members),
        branch(
            "indexInfo",
            *(f'<set name="{name}" identifier="{identifier}"/>' for name, identifier in CONTEXT_SETS.items()),
            *_indexes(members),
        ),
        branch("schemaInfo", *_schemas()),
        branch("configInfo", *_configuration(visit)),
        xmlns=ZEEREX,
        authoritative="true",
    )
    return writing.Answer(writing.record(call, ZEEREX, document))


def _server(call: Call) -> str:
    address = urlsplit(public_url(call.request))
    port = address.netloc.rpartition("]")[2].partition(":")[2] or (
        "443" if address.scheme == "https" else "80"
    )
    return branch(
        "serverInfo",
        leaf("host", address.hostname or ""),
        leaf("port", port),
        leaf("database", f"sru/{'+'.join(call.databases) or EVERY_TARGET.title()}"),
        protocol="SRU",
        version=call.version,
        transport=address.scheme,
        method="GET POST SOAP",
    )


def _database(call: Call, visit: Visit, members: Sequence[Target]) -> str:
    titles = {database.name.lower(): database.title for database in visit.databases()}
    name, level = service_of(call.request).config.name, visit.level
    rates = {"searches": level.searches_per_minute, "records": level.records_per_minute}
    limits = [f"{most} {what} a minute" for what, most in rates.items() if most]
    if level.max_results:
        limits.append(f"the first {level.max_results} records of a result")
    return branch(
        "databaseInfo",
        leaf("title", ", ".join(titles[each.lower()] for each in call.databases) or name, primary="true"),
        leaf("description", f"Merged records of: {'; '.join(each.name for each in members)}", lang="en"),
        leaf("restrictions", f"At most {'; '.join(limits)}." if limits else "", lang="en"),
        branch("implementation", leaf("title", "zbroker"), identifier="zbroker", version=VERSION),
    )


def _indexes(members: Sequence[Target]) -> Iterator[str]:
    """Those that at least one of the members can search."""
    searchable = {use for member in members for use in member.interpreter.access_points()}
    for use in dict.fromkeys(use for use in INDEXES.values() if use in searchable):
        names = (name.split(".") for name, own in INDEXES.items() if own == use)
        scans = any(member.interpreter.can_scan(Term("a", Attributes(use))) for member in members)
        yield branch(
            "index",
            leaf("title", use_name(use), lang="en"),
            *(branch("map", leaf("name", name, set=prefix)) for prefix, name in names),
            search="true",
            scan=str(scans).lower(),
            sort=str(use in SORT_USES).lower(),
        )


def _schemas() -> Iterator[str]:
    for each in SCHEMAS:
        yield branch("schema", leaf("title", each.title), identifier=each.identifier, name=each.name)


def _configuration(visit: Visit) -> Iterator[str]:
    defaults = {
        "numberOfRecords": min(DEFAULT_RECORDS, largest_page(visit)),
        "numberOfTerms": min(DEFAULT_TERMS, most_terms(visit)),
        "retrieveSchema": DEFAULT_SCHEMA.name,
        "recordPacking": "xml",
        "index": "cql.serverChoice",
        "relation": "=",
    }
    settings = {
        "maximumRecords": largest_page(visit),
        "maximumTerms": most_terms(visit),
        "maximumTermLength": MAX_TERM_LENGTH,
    }
    yield from (leaf("default", str(value), type=kind) for kind, value in defaults.items())
    yield from (leaf("setting", str(value), type=kind) for kind, value in settings.items())
    yield from (
        leaf("supports", each, type=kind) for kind, text in _SUPPORTS.items() for each in text.split()
    )
