"""The two ways to ask for an order: CQL's sortBy, and the sortKeys parameter."""

import re
from collections.abc import Sequence

from broker.federation.cql_sort import sort_key
from broker.federation.sort import SORT_USES, SortKey
from broker.query.attributes import use_name
from broker.query.cql import CqlSortKey
from broker.query.cql_names import index_use
from broker.web.sru.diagnostics import Sru, SruError

_KEY = re.compile(r'(?:"(?:[^"\\]|\\.)*+"|[^\s])++', re.DOTALL)
_PART = re.compile(r'(?:^|,)(?:"((?:[^"\\]|\\.)*+)"|([^,]*+))', re.DOTALL)
_FLAGS = {"1": True, "true": True, "0": False, "false": False}
_ACTIONS = {"": "high", "highValue": "high", "lowValue": "low", "abort": "fail", "omit": "omit"}


def sort_keys(in_query: Sequence[CqlSortKey], parameter: str) -> list[SortKey]:
    stated = [_read(text) for text in _KEY.findall(parameter)]
    if in_query and stated:
        raise SruError(Sru.SORT_GIVEN_IN_BOTH_QUERY_AND_PROTOCOL, "", "Use sortBy or sortKeys, not both")
    return [_key(each) for each in in_query or stated]


def _read(text: str) -> CqlSortKey:
    """path,schema,ascending,caseSensitive,missingValue. The path's last step is taken for an index."""
    parts = [re.sub(r"\\(.)", r"\1", quoted) or bare for quoted, bare in _PART.findall(text)]
    if len(parts) > 5:
        raise SruError(Sru.UNSUPPORTED_PARAMETER_VALUE, "sortKeys", "A sort key has at most five parts")
    path, _, ascending, case, missing = (*parts, "", "", "", "", "")[:5]
    name = path.rpartition("/")[2].replace(":", ".").lower()
    use = index_use(name)
    if use is None and name.rpartition(".")[2] not in ("relevance", "score"):
        raise _unsortable(path)
    for value, condition in ((ascending, Sru.UNSUPPORTED_DIRECTION), (case, Sru.UNSUPPORTED_CASE)):
        if value and value not in _FLAGS:
            raise SruError(condition, value)
    descending = not _FLAGS.get(ascending, use is not None)
    return CqlSortKey(use, descending, _FLAGS.get(case, False), _ACTIONS.get(missing, "value"), missing)


def _key(key: CqlSortKey) -> SortKey:
    if key.use is not None and key.use not in SORT_USES:
        raise _unsortable(use_name(key.use))
    return sort_key(key)


def _unsortable(name: str) -> SruError:
    message = "Records can be sorted by dc.title, dc.creator, dc.date and relevance"
    return SruError(Sru.UNSUPPORTED_PATH_FOR_SORT, name, message)
