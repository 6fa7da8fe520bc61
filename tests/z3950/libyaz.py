"""YAZ's own codec, as an independent judge of the schema."""

import ctypes
from functools import cache

from tests.support.tools import need

_DECODE, _ENCODE = 0, 1


@cache
def _library():
    yaz = ctypes.CDLL("libyaz.so.5")
    yaz.odr_createmem.restype = yaz.odr_getbuf.restype = ctypes.c_void_p
    yaz.odr_getelement.restype = ctypes.c_char_p
    return yaz


def reencode(data, function="z_APDU"):
    """`data` as YAZ writes it after reading it."""
    need("yaz-client")
    yaz = _library()
    reader, writer = (ctypes.c_void_p(yaz.odr_createmem(direction)) for direction in (_DECODE, _ENCODE))
    value, size = ctypes.c_void_p(), ctypes.c_int()
    try:
        yaz.odr_setbuf(reader, data, len(data), 0)
        for odr in (reader, writer):
            assert getattr(yaz, function)(odr, ctypes.byref(value), 0, None), yaz.odr_getelement(odr)
        return ctypes.string_at(yaz.odr_getbuf(writer, ctypes.byref(size), None), size.value)
    finally:
        yaz.odr_destroy(reader)
        yaz.odr_destroy(writer)
