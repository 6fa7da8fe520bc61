"""Loose text from a member, such as a scan term or a shelf mark, which names no charset of its own."""

from merge.marc import charsets


def charset_of(data: bytes, stated: str | None, likely: str | None = None) -> str | None:
    """None for plain ASCII. Valid UTF-8 is never an accident, so it beats what was stated."""
    if data.isascii() and b"\x1b" not in data:
        return None
    if stated and not stated.startswith(charsets.UTF8) and (data.isascii() or not charsets.is_utf8(data)):
        return stated
    return charsets.detect(data, likely=likely)


def text_of(data: bytes, stated: str | None) -> str:
    charset = charset_of(data, stated)
    return charsets.decode(data, charset) if charset else data.decode()
