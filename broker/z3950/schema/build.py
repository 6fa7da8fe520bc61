"""A compact way to declare pyasn1 types.

Components are keyword arguments under the standard's names: an underscore stands for a hyphen, and a
trailing one is dropped (`and_not`, `global_`).
"""

from typing import Any, NamedTuple, TypeAlias

from pyasn1.type import char, namedtype, tag, tagmap, univ, useful

# pyasn1 builds its types at run time, so there is nothing for a type checker to follow.
Type: TypeAlias = Any


class Text(char.GeneralString):
    """An InternationalString for people: read as UTF-8, or else Latin-1."""


class Name(char.GeneralString):
    """An InternationalString that names something: a string that keeps any bytes."""


class Raw(char.GeneralString):
    """An InternationalString in a charset that only the caller knows: stays bytes."""


class TaggedAny(univ.Any):
    """An ANY known by its explicit tag. pyasn1's own would also match the other tags of its CHOICE."""

    @property
    def tagMap(self) -> tagmap.TagMap:
        own: Type = {self.tagSet: self}
        return tagmap.TagMap(own)


class ExternalType(univ.Sequence):
    """EXTERNAL, which the codec reads as `values.External`."""


class Optional(NamedTuple):
    type: Type


INTEGER: Type = univ.Integer()
BOOLEAN: Type = univ.Boolean()
NULL: Type = univ.Null()
OID: Type = univ.ObjectIdentifier()
BITS: Type = univ.BitString()
OCTETS: Type = univ.OctetString()
ANY: Type = TaggedAny()
TIME: Type = useful.GeneralizedTime()
VISIBLE: Type = char.VisibleString()
TEXT: Type = Text()
NAME: Type = Name()
RAW: Type = Raw()


def _context(number: int) -> tag.Tag:
    return tag.Tag(tag.tagClassContext, tag.tagFormatSimple, number)


def explicit(number: int, inner: Type) -> Type:
    """[number] inner"""
    return inner.subtype(explicitTag=_context(number))


def at(number: int, inner: Type) -> Type:
    """[number] IMPLICIT inner. A bare CHOICE or ANY has no tag to replace, so there it is explicit."""
    return inner.subtype(implicitTag=_context(number)) if inner.tagSet else explicit(number, inner)


def opt(number: int, inner: Type) -> Optional:
    """`at(number, inner)` OPTIONAL"""
    return Optional(at(number, inner))


def _components(components: dict[str, Type]) -> namedtype.NamedTypes:
    named: list[namedtype.NamedType] = []
    for key, component in components.items():
        name = key.rstrip("_").replace("_", "-")
        if isinstance(component, Optional):
            named.append(namedtype.OptionalNamedType(name, component.type))
        else:
            named.append(namedtype.NamedType(name, component))
    return namedtype.NamedTypes(*named)


def seq(**components: Type) -> Type:
    return univ.Sequence(componentType=_components(components))


def choice(**alternatives: Type) -> Type:
    return univ.Choice(componentType=_components(alternatives))


def seq_of(item: Type) -> Type:
    return univ.SequenceOf(componentType=item)


def complete(placeholder: Type, **components: Type) -> None:
    """Give an empty, already tagged `seq()` its components: pyasn1 has no other way to recurse."""
    placeholder.__dict__.update(vars(placeholder.clone(componentType=_components(components))))


def tolerant(inner: Type) -> Type:
    """A component or item that, if malformed, is read as the `ProtocolError` and spoils no other."""
    marked = inner.clone()
    marked.tolerant = True
    return marked


def batch(records: Type) -> Type:
    """A list of NamePlusRecord, for which the decoder has a shortcut."""
    records.batch = True
    return records


def never_omitted(items: Type) -> Optional:
    """An optional list that is written empty rather than left out, for peers that insist on it."""
    items.never_omitted = True
    return Optional(items)


_EXTERNAL_TAG = tag.Tag(tag.tagClassUniversal, tag.tagFormatConstructed, 8)
EXTERNAL: Type = ExternalType(
    tagSet=tag.TagSet(_EXTERNAL_TAG, _EXTERNAL_TAG),
    componentType=_components(
        {
            "direct_reference": Optional(OID),
            "indirect_reference": Optional(INTEGER),
            "data_value_descriptor": Optional(useful.ObjectDescriptor()),
            "encoding": choice(
                single_ASN1_type=at(0, ANY), octet_aligned=at(1, OCTETS), arbitrary=at(2, BITS)
            ),
        }
    ),
)
