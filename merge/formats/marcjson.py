"""MARC-in-JSON."""

import json

from merge.marc.load import from_fields
from merge.marc.record import Field, Record, RecordError


def to_marcjson(record: Record) -> bytes:
    """One JSON object on one line, in UTF-8."""
    fields = [
        {field.tag: field.data if field.is_control else _data_field(field)} for field in record.fields()
    ]
    return json.dumps({"leader": record.leader, "fields": fields}, ensure_ascii=False).encode()


def _data_field(field: Field) -> dict[str, object]:
    first, second = tuple(field.indicators.ljust(2))
    return {"ind1": first, "ind2": second, "subfields": [{code: value} for code, value in field.subfields()]}


def from_marcjson(data: bytes | str) -> Record:
    try:
        value = json.loads(data, strict=False)
    except (ValueError, RecursionError) as error:
        raise RecordError(f"not valid JSON: {error}") from None
    if not isinstance(value, dict) or not isinstance(value.get("fields"), list):
        raise RecordError('not MARC-in-JSON: a record is an object with a list of "fields"')
    return from_fields(_text(value.get("leader")), [_field(*pair) for pair in _pairs(value["fields"])])


def _pairs(items: object) -> list[tuple[str, object]]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise RecordError("not MARC-in-JSON: fields and subfields are lists of objects")
    return [pair for item in items for pair in item.items()]


def _field(tag: str, value: object) -> Field:
    if not isinstance(value, dict):
        return Field(tag, _text(value)) if tag.startswith("00") else Field.of(tag, "  ", ("a", _text(value)))
    indicators = "".join((_text(value.get(key)) or " ")[0] for key in ("ind1", "ind2"))
    subfields = [((_text(code) or "a")[0], _text(text)) for code, text in _pairs(value.get("subfields", []))]
    return Field.of(tag, indicators, *subfields)


def _text(value: object) -> str:
    if isinstance(value, dict | list):
        raise RecordError("not MARC-in-JSON: a list or object stands where text belongs")
    # JSON can spell half of a surrogate pair, which UTF-8 cannot.
    return "" if value is None else str(value).encode(errors="replace").decode()
