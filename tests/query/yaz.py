"""YAZ's own parsers as judges, each giving PQF, or None for a query that it refuses."""

import ctypes
import ctypes.util
from ctypes import byref, c_int, c_void_p
from functools import cache

from tests.support.tools import need


@cache
def _library():
    need("yaz-client")
    return ctypes.CDLL(ctypes.util.find_library("yaz"))


def _call(name, *arguments):
    function = getattr(_library(), name)
    function.restype = c_void_p
    return c_void_p(function(*arguments))


def _written(writer, value):
    buffer = _call("wrbuf_alloc")
    _call(writer, buffer, value)
    return ctypes.string_at(_call("wrbuf_cstr", buffer)).decode()


def pqf(text):
    query = _call("yaz_pqf_parse", _call("yaz_pqf_create"), _call("odr_createmem", 1), text.encode())
    return _written("yaz_rpnquery_to_wrbuf", query) if query else None


def ccl(text, qualifiers):
    table = _call("ccl_qual_mk")
    _call("ccl_qual_buf", table, qualifiers.encode())
    query = _call("ccl_find_str", table, text.encode(), byref(c_int()), byref(c_int()))
    return _written("ccl_pquery", query) if query else None


def cql(text):
    parser, encoded = _call("cql_parser_create"), text.encode()
    if _library().cql_parser_string(parser, encoded):
        return None
    mapping = _call("cql_transform_open_fname", b"/usr/share/yaz/etc/pqf.properties")
    written = ctypes.create_string_buffer(1 << 16)
    failed = _library().cql_transform_buf(mapping, _call("cql_parser_result", parser), written, len(written))
    return None if failed else written.value.decode()
