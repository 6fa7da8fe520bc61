"""The parameters of Persistent Result Set and Persistent Query."""

from dataclasses import dataclass

from broker.z3950 import oids
from broker.z3950.formats.task_package import pack_parts, request_parts
from broker.z3950.values import External, WireQuery
from broker.z3950.wire.queries import read_query, write_query

REPLACE, APPEND = 1, 2


@dataclass(frozen=True, slots=True)
class PersistentSet:
    result_set: str | None
    disposition: int = REPLACE


@dataclass(frozen=True, slots=True)
class PersistentQuery:
    query: WireQuery | str  # or the name of another package
    databases: tuple[str, ...] = ()


def read_set(external: External) -> PersistentSet:
    _, given = request_parts(external, oids.PERSISTENT_RESULT_SET)
    return PersistentSet(given.get("originSuppliedResultSet"), given.get("replaceOrAppend", REPLACE))


def write_set_package(result_set: str | None, count: int) -> External:
    target = {"targetSuppliedResultSet": result_set, "numberOfRecords": count}
    return pack_parts(oids.PERSISTENT_RESULT_SET, True, target)


def read_query_request(external: External) -> PersistentQuery:
    kept, (kind, given) = request_parts(external, oids.PERSISTENT_QUERY)
    return PersistentQuery(given if kind == "package" else read_query(given), tuple(kept.get("dbNames", ())))


def write_query_package(query: WireQuery, databases: tuple[str, ...], version: int) -> External:
    return pack_parts(oids.PERSISTENT_QUERY, {"dbNames": databases or None}, write_query(query, version))
