"""Object identifiers, as dotted strings."""

_NAMES: dict[str, str] = {}


def _z3950(arcs: str, label: str) -> str:
    oid = f"1.2.840.10003.{arcs}"
    _NAMES[oid] = label
    return oid


def name(oid: str) -> str:
    """The usual name of an identifier, or its digits if it has none here."""
    return _NAMES.get(oid, oid)


# Attribute sets
BIB1 = _z3950("3.1", "Bib-1")
EXP1 = _z3950("3.2", "Exp-1")
EXT1 = _z3950("3.3", "Ext-1")

# Diagnostics
BIB1_DIAGNOSTICS = _z3950("4.1", "Bib-1 diagnostics")
DIAG1 = _z3950("4.2", "diag-1")

# Record syntaxes
UNIMARC = _z3950("5.1", "UNIMARC")
INTERMARC = _z3950("5.2", "INTERMARC")
MARC21 = _z3950("5.10", "MARC 21")
UKMARC = _z3950("5.11", "UKMARC")
NORMARC = _z3950("5.12", "NORMARC")
DANMARC = _z3950("5.14", "danMARC")
MAB = _z3950("5.16", "MAB")
CANMARC = _z3950("5.17", "CAN/MARC")
RUSMARC = _z3950("5.28", "RUSMARC")
EXPLAIN = _z3950("5.100", "Explain")
SUTRS = _z3950("5.101", "SUTRS")
OPAC = _z3950("5.102", "OPAC")
SUMMARY = _z3950("5.103", "Summary")
GRS1 = _z3950("5.105", "GRS-1")
TASK_PACKAGE = _z3950("5.106", "ESTaskPackage")
FRAGMENT = _z3950("5.107", "Fragment")
XML = _z3950("5.109.10", "XML")
APPLICATION_XML = _z3950("5.109.11", "application/xml")

# Resource reports and access control
RESOURCE1 = _z3950("7.1", "resource-1")
RESOURCE2 = _z3950("7.2", "resource-2")
PROMPT1 = _z3950("8.1", "prompt-1")

# Extended services
PERSISTENT_RESULT_SET = _z3950("9.1", "Persistent Result Set")
PERSISTENT_QUERY = _z3950("9.2", "Persistent Query")
PERIODIC_QUERY_SCHEDULE = _z3950("9.3", "Periodic Query Schedule")
ITEM_ORDER = _z3950("9.4", "Item Order")
UPDATE_1995 = _z3950("9.5", "Database Update (1995)")
UPDATE_1995_CORRECTED = _z3950("9.5.1", "Database Update (1995, corrected)")
UPDATE = _z3950("9.5.1.1", "Database Update")
EXPORT_SPECIFICATION = _z3950("9.6", "Export Specification")
EXPORT_INVOCATION = _z3950("9.7", "Export Invocation")
ILL = "1.0.10161.2.1"
_NAMES[ILL] = "ISO ILL"

# User information, tag sets, negotiation and query languages
SEARCH_RESULT1 = _z3950("10.1", "SearchResult-1")
USER_INFO1 = _z3950("10.3", "UserInfo-1")
TAGSET_M = _z3950("14.1", "tagSet-M")
TAGSET_G = _z3950("14.2", "tagSet-G")
CHARSET_NEGOTIATION3 = _z3950("15.3", "charset negotiation 3")
CHARSET_NAME = _z3950("15.1000.81.1", "charset name")
CQL = _z3950("16.2", "CQL")
