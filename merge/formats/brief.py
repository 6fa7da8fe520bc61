"""Element set B: enough to recognise a publication and find a copy."""

from merge.marc.record import Record

_TAGS = (
    "001",
    "003",
    "005",
    "007",
    "008",
    "010",
    "020",
    "022",
    "035",
    "100",
    "110",
    "111",
    "130",
    "245",
    "250",
    "260",
    "264",
    "300",
    "852",
    "856",
)


def brief(record: Record) -> Record:
    # A kept field's $6 would dangle without its original-script twin.
    kept = (
        field for field in record.fields(*_TAGS, "880") if field.tag != "880" or field.first("6")[:3] in _TAGS
    )
    return Record.build(record.leader, kept)
