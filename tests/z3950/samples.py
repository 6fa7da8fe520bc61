"""A message of every type with every field in use, and random plain values of any type in the schema."""

from pyasn1.type import char, univ, useful

from broker.z3950 import enums as e
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950 import values as v
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.formats import grs1, opac, prompt, resources, search_result, summary, sutrs
from broker.z3950.schema.build import ExternalType, Raw

PRIVATE = "1.2.840.10003.10.1000.999.1"
MARC = v.Record(oids.MARC21, b"00026nam a2200025   4500\x1e\x1d", "books")
NO_USE = Diagnostic(Bib1.UNSUPPORTED_USE, "9999")
NO_DATABASE = Diagnostic(Bib1.NO_SUCH_DATABASE, "böcker")
TITLE = v.RpnTerm(b"emma", (v.Attribute(1, 4), v.Attribute(5, (1, "right"), oids.BIB1)))
NEAR = v.RpnOperation(v.RpnProximity(3, True, 2, 2), TITLE, v.RpnTerm(b"1815", kind="numeric"))
QUERY = v.RpnQuery(
    v.RpnOperation("and-not", NEAR, v.RpnOperation("or", v.RpnSet("a"), v.RpnSet("b", TITLE.attributes)))
)
HOLDING = opac.Holding(
    nuc_code=b"alder",
    call_number=b"PR4034 .E5",
    volumes=(opac.Volume(b"v. 1"),),
    circulation_data=(opac.Circulation(False, b"20300101", item_id=b"31234", on_hold=True),),
)
OPAC = opac.OpacRecord(MARC._replace(database=None), (HOLDING, MARC._replace(database=None)))
SUMMARY = summary.Summary(b"Emma", b"Austen, Jane", format=(b"print",), publication_date=b"1815", rank=7)
GRS1 = (
    grs1.Element(2, 1, b"Emma"),
    grs1.Element(3, "copy", (grs1.Element(3, "pages", 474), grs1.Element(None, "lent", True))),
    grs1.Element(1, 1, oids.TAGSET_G),
    grs1.Element(3, "height", v.Quantity(20, "cm")),
    grs1.Element(3, "cover", v.External(PRIVATE, b"\x89")),
    grs1.Element(3, "note", None),
)
OUTCOMES = (search_result.Outcome("alder", 12), search_result.Outcome("birch", reason="timed out"))
REPORT = resources.Report(
    (
        (resources.Estimate.PERCENT_COMPLETE, v.Quantity(50)),
        (resources.Estimate.SEARCH_COST, resources.money(3, 978)),
    ),
    "4 of 8 targets",
)
STRUCTURED = (sutrs.write(b"Emma\n"), opac.write(OPAC), summary.write(SUMMARY), grs1.write(GRS1))
RECORDS = (MARC, v.Surrogate(NO_USE, "books"), *map(v.Record.of, STRUCTURED))
INFO = ("text", b"\0\1", v.External(PRIVATE, b"private"))
SORT_KEYS = (
    v.SortKey("title", missing="abort"),
    v.SortKey(v.SortAttributes((v.Attribute(1, 31),)), e.SortRelation.DESCENDING, e.SortCase.SENSITIVE, b"0"),
    v.SortKey((("books", v.Specification(PRIVATE, "B")),), missing="null"),
)
COMP_SPEC = v.CompSpec(
    v.Specification("info:srw/schema/1/dc-v1.1", "F"),
    (("books", v.Specification(None, INFO[2])),),
    (oids.XML,),
    True,
)
STATUSES = (("a", e.DeleteStatus.SUCCESS), ("b", e.DeleteStatus.NO_SUCH_SET))

MESSAGES = [
    m.InitRequest(
        v.IdPass("reader", "s3cret", "staff"),
        options=e.Option(sum(e.Option)),
        charsets=v.Charsets(("UTF-8", "MARC-8"), True, ("eng",)),
        implementation_id="1",
        implementation_name="zbroker",
        implementation_version="2",
        user_information=INFO[2],
        other_info=INFO,
    ),
    m.InitRequest(
        v.OpenLogin("reader/s3cret"), version=2, preferred_message_size=5, exceptional_record_size=6
    ),
    m.InitResponse(False, (Diagnostic(Bib1.BAD_USER_OR_PASSWORD, "reader"),)),
    m.InitResponse(options=e.Option.NEGOTIATION, charsets=v.Charsets(("ISO-8859-1",), True, ("swe",))),
    m.SearchRequest(
        ("a", "b"), QUERY, "1", False, 5, 6, 7, "F", (("a", "B"),), oids.MARC21, INFO, reference_id=b"\0r"
    ),
    *(m.SearchRequest(("a",), v.TextQuery(kind, b"ti=emma")) for kind in (2, 100, 102, 104)),
    m.SearchResponse(
        9,
        True,
        RECORDS,
        (),
        7,
        e.ResultSetStatus.ESTIMATE,
        e.PresentStatus.SUCCESS,
        (search_result.write(OUTCOMES),),
    ),
    m.SearchResponse(succeeded=False, diagnostics=(NO_USE, NO_DATABASE)),
    m.PresentRequest("1", 2, 3, "B", oids.OPAC, ((9, 1),), None, 4, 5, 6),
    m.PresentRequest(comp_spec=COMP_SPEC),
    m.PresentResponse(RECORDS, (), 7, e.PresentStatus.PARTIAL_MESSAGE_SIZE, returned=30),
    m.PresentResponse(diagnostics=(NO_DATABASE,), status=e.PresentStatus.FAILURE),
    m.Segment(
        (
            MARC,
            v.Fragment("starting", b"a", oids.MARC21, "books"),
            v.Fragment("intermediate", b"b"),
            v.Fragment("final", b"c"),
        )
    ),
    m.ScanRequest(("a",), TITLE, 5, 2, 1, oids.BIB1),
    m.ScanResponse(
        (v.ScanEntry(b"emma", 3, b"Emma"), NO_USE),
        e.ScanStatus.PARTIAL_END_OF_LIST,
        1,
        0,
        (NO_USE,),
        oids.BIB1,
    ),
    m.SortRequest(("a", "b"), "c", SORT_KEYS),
    m.SortResponse(e.SortStatus.FAILURE, e.SortSetStatus.UNCHANGED, (NO_USE,), 4),
    m.DeleteRequest(result_sets=("a", "b")),
    m.DeleteResponse(e.DeleteStatus.LIST_INCOMPLETE, STATUSES, 1, STATUSES, "one was missing"),
    m.AccessControlRequest(prompt.write_challenge([prompt.Prompt.USER, "Pet's name?"])),
    m.AccessControlRequest(b"password?"),
    m.AccessControlResponse(prompt.write_response({prompt.Prompt.PASSWORD: "s3cret"})),
    m.AccessControlResponse(b"s3cret", NO_USE),
    m.ResourceControlRequest(resources.write(REPORT), True, False, e.ResultSetStatus.SUBSET, True),
    m.ResourceControlResponse(False, True),
    m.TriggerRequest(e.TriggerAction.CANCEL, oids.RESOURCE2, True),
    m.ResourceReportRequest(b"op", oids.RESOURCE1),
    m.ResourceReportResponse(e.ReportStatus.PARTIAL, resources.write(REPORT, oids.RESOURCE1)),
    m.ExtendedServicesRequest(
        PRIVATE,
        INFO[2],
        e.TaskFunction.MODIFY,
        e.WaitAction.WAIT,
        "name",
        "reader",
        v.Quantity(3, "day", "time", "SI", 0),
        (v.Permission("staff", (1, 4)),),
        "a task",
        "F",
    ),
    m.ExtendedServicesResponse(e.OperationStatus.FAILURE, (NO_USE,), INFO[2]),
    m.Close(e.CloseReason.SHUTDOWN, "good night", oids.RESOURCE2, resources.write(REPORT), other_info=INFO),
]


def random_value(asn1, rng, depth=0):
    """Within what YAZ can hold: strings have no NUL, and the arcs of identifiers fit 16 bits."""
    if isinstance(asn1, ExternalType):
        return v.External(PRIVATE, rng.randbytes(rng.choice([1, 5, 300])))
    if isinstance(asn1, univ.Choice):
        alternatives = asn1.componentType.namedTypes
        chosen = rng.choice(alternatives) if depth < 10 else alternatives[0]
        return chosen.name, random_value(chosen.asn1Object, rng, depth + 1)
    if isinstance(asn1, univ.Sequence):
        return {
            each.name: random_value(each.asn1Object, rng, depth + 1)
            for each in asn1.componentType.namedTypes
            if not each.isOptional or _always_written(each) or rng.random() < 0.7 - depth / 25
        }
    if isinstance(asn1, univ.SequenceOf):
        return [random_value(asn1.componentType, rng, depth + 1) for _ in range(rng.randint(1, 2))]
    text = "".join(rng.choices("abc xyz", k=rng.choice([1, 3, 130])))
    simple = {
        univ.Any: b"\x02\x01\x07",
        univ.Boolean: rng.random() < 0.5,
        univ.Integer: rng.choice([0, -1, 127, 128, -128, -129, rng.randrange(-(2**40), 2**40)]),
        univ.Null: True,
        univ.BitString: rng.getrandbits(rng.choice([3, 8, 22])),
        univ.ObjectIdentifier: f"{rng.randint(0, 2)}.{rng.randrange(40)}.{rng.randrange(2**15)}.5",
        useful.GeneralizedTime: f"20{rng.randrange(100):02}0101120000Z",
        Raw: text.encode(),
        char.AbstractCharacterString: text,
        univ.OctetString: text.encode(),
    }
    return next(value for kind, value in simple.items() if isinstance(asn1, kind))


def _always_written(component):
    defaulted = ("transaction-type", "place-on-hold", "retry-flag", "forward-flag", "expiry-flag")  # in ILL
    return component.name in ("addinfo", *defaulted) or hasattr(component.asn1Object, "never_omitted")


def tlv(identifier, *contents):
    """An element of indefinite length; the identifier is in hex."""
    return bytes.fromhex(identifier) + b"\x80" + b"".join(contents) + b"\0\0"


def yaz_record(payload, database=b"books"):
    """A NamePlusRecord as YAZ writes a long one."""
    octets = bytes.fromhex("06072a8648ce13050a 8182") + len(payload).to_bytes(2) + payload
    return tlv("30", bytes([0x80, len(database)]) + database, tlv("a1", tlv("a1", tlv("28", octets))))


def present_response(*records):
    return tlv("b9", bytes([0x98, 1, len(records)]), bytes.fromhex("990100 9b0100"), tlv("bc", *records))
