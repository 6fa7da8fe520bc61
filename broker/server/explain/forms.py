"""An Explain record in its own syntax, or as text, GRS-1 or XML under the standard's element names."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from broker.server.capabilities import BRIEF, ELEMENT_SETS, FULL
from broker.server.explain.attributes import Plain
from broker.server.explain.categories import SYNTAXES, Key
from broker.server.syntaxes import Form
from broker.z3950 import oids
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.external import pack
from broker.z3950.formats import grs1, sutrs
from broker.z3950.values import External
from merge.formats import xml
from merge.marc.write import encode_losslessly

_LOCAL_TAGS = 3
_ALSO_FULL = ("DESCRIPTION", "SPECIFICATION")  # Explain's own names, each for a part of the full record


class _Node(NamedTuple):
    name: str
    content: "str | list[_Node]"


def writer(form: Form, charset: str) -> Callable[[Key, tuple[Plain, Plain]], External]:
    syntax = next((each for each in form.syntaxes or SYNTAXES if each in SYNTAXES), None)
    if syntax is None:
        raise DiagnosticError(Bib1.UNSUPPORTED_SYNTAX, "ask for Explain, SUTRS, GRS-1 or XML")
    if form.schema:
        raise DiagnosticError(Bib1.UNSUPPORTED_SCHEMA, form.schema)
    if (elements := (form.elements or FULL).upper()) not in (*ELEMENT_SETS, *_ALSO_FULL):
        raise DiagnosticError(Bib1.INVALID_ELEMENT_SET, form.elements or "")

    def write(key: Key, parts: tuple[Plain, Plain]) -> External:
        record = parts[0] if elements == BRIEF else parts[0] | parts[1]
        if syntax == oids.EXPLAIN:
            return pack(syntax, (key.category.value, record))
        (root,) = _nodes(key.category.value, record)
        if syntax == oids.SUTRS:
            return sutrs.write(b"".join(encode_losslessly(line, charset) + b"\n" for line in _lines(root)))
        if syntax == oids.GRS1:
            return grs1.write([_element(root, charset)])
        return External(syntax, xml.branch("explain", _markup(root)).encode())

    return write


def _nodes(name: str, value: Any) -> list[_Node]:
    """A list repeats its name. Text for people, and a number or string, lose their wrapping."""
    match value:
        case None:
            return []
        case list():
            return [node for item in value for node in _nodes(name, item)]
        case {"text": inner} | ("numeric" | "string", inner) if inner is not True:
            return _nodes(name, inner)
        case dict():
            return [_Node(name, [node for key, item in value.items() for node in _nodes(key, item)])]
        case (choice, inner):
            return [_Node(name, _nodes(choice, inner))]
        case bool():
            return [_Node(name, str(value).lower())]
        case _:
            return [_Node(name, str(value))]


def _lines(node: _Node, indent: str = "") -> Iterator[str]:
    if isinstance(node.content, str):
        yield f"{indent}{node.name}: {node.content}"
    else:
        yield f"{indent}{node.name}:"
        for child in node.content:
            yield from _lines(child, indent + "  ")


def _element(node: _Node, charset: str) -> grs1.Element:
    if isinstance(node.content, str):
        return grs1.Element(_LOCAL_TAGS, node.name, encode_losslessly(node.content, charset))
    return grs1.Element(_LOCAL_TAGS, node.name, tuple(_element(child, charset) for child in node.content))


def _markup(node: _Node) -> str:
    if isinstance(node.content, str):
        return xml.leaf(node.name, node.content)
    return xml.branch(node.name, *map(_markup, node.content))
