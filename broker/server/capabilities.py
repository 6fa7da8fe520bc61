"""What the virtual target offers, as data. Init, Present, Sort and Explain all read it from here."""

from broker.federation.sort import SortField
from broker.z3950 import oids
from broker.z3950.enums import Option

IMPLEMENTATION_NAME = "zbroker"

# Each entry of `services.SERVICES` adds its own option to these.
FACILITIES = (
    Option.NAMED_RESULT_SETS
    | Option.TRIGGER_RESOURCE_CONTROL
    | Option.RESOURCE_CONTROL
    | Option.ACCESS_CONTROL
    | Option.LEVEL_1_SEGMENTATION
    | Option.LEVEL_2_SEGMENTATION
    | Option.CONCURRENT_OPERATIONS
    | Option.RESULT_COUNT
    | Option.NEGOTIATION
    | Option.QUERY_TYPE_104
    | Option.STRING_SCHEMA
)

# Besides types 1 and 101, by the language that each is read as.
TEXT_QUERY_TYPES = {2: "ccl", 100: "ccl", 104: "cql"}

# The first is the default.
SYNTAXES = {
    oids.MARC21: "MARC 21 in ISO 2709",
    oids.UNIMARC: "UNIMARC, converted from MARC 21",
    oids.RUSMARC: "UNIMARC under RUSMARC's identifier",
    oids.OPAC: "MARC 21 with every member's holdings and their availability",
    oids.SUTRS: "Labelled plain text",
    oids.GRS1: "Elements of tagSet-M and tagSet-G",
    oids.SUMMARY: "A brief description",
    oids.XML: "MARCXML, MODS, Dublin Core or OPAC XML",
    oids.APPLICATION_XML: "MARCXML, MODS, Dublin Core or OPAC XML",
}
XML_SYNTAXES = (oids.XML, oids.APPLICATION_XML)

FULL, BRIEF = "F", "B"
ELEMENT_SETS = {FULL: "The whole record", BRIEF: "Enough to recognise a publication and find a copy"}

# With an XML syntax, a schema's name or identifier is an element set name too. The first is the default.
XML_SCHEMAS = {
    "marcxml": ("marc21", "info:srw/schema/1/marcxml-v1.1", "http://www.loc.gov/MARC21/slim"),
    "mods": (
        "mods3",
        "info:srw/schema/1/mods-v3.8",
        "info:srw/schema/1/mods-v3.0",
        "http://www.loc.gov/mods/v3",
    ),
    "dc": ("info:srw/schema/1/dc-v1.1", "http://purl.org/dc/elements/1.1/"),
    "opac": ("opacxml",),
}

SORT_NAMES = {field.value: field for field in SortField} | {
    "creator": SortField.AUTHOR,
    "year": SortField.DATE,
    "rank": SortField.RELEVANCE,
    "score": SortField.RELEVANCE,
}

MAX_DATABASES = 1_000  # named in one request
MAX_NAME_LENGTH = 255  # of a result set, a database or a reference id
MAX_RANGES = 100
MAX_PAST_END = 100  # empty positions of one range that get a diagnostic each
