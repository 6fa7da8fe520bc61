"""RecordSyntax-generic (GRS-1)."""

from broker.z3950.schema.build import (
    BOOLEAN,
    EXTERNAL,
    INTEGER,
    NULL,
    OCTETS,
    OID,
    RAW,
    TEXT,
    TIME,
    Optional,
    at,
    choice,
    complete,
    explicit,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import IntUnit, StringOrNumeric, Term, Unit

_VariantValue = choice(
    integer=INTEGER,
    internationalString=TEXT,
    octetString=OCTETS,
    objectIdentifier=OID,
    boolean=BOOLEAN,
    null=NULL,
    unit=at(1, Unit),
    valueAndUnit=at(2, IntUnit),
)
Variant = seq(
    globalVariantSetId=opt(1, OID),
    triples=at(
        2,
        seq_of(
            seq(
                variantSetId=opt(0, OID),
                class_=at(1, INTEGER),
                type=at(2, INTEGER),
                value=at(3, _VariantValue),
            )
        ),
    ),
)
_tag = {"tagType": opt(1, INTEGER), "tagValue": at(2, StringOrNumeric), "tagOccurrence": opt(3, INTEGER)}
TagPath = seq_of(seq(**_tag))
HitVector = seq(
    satisfier=Optional(Term),
    offsetIntoElement=opt(1, IntUnit),
    length=opt(2, IntUnit),
    hitRank=opt(3, INTEGER),
    targetToken=opt(4, OCTETS),
)
ElementMetaData = seq(
    seriesOrder=opt(1, seq(ascending=at(1, BOOLEAN), order=at(2, INTEGER))),
    usageRight=opt(2, seq(type=at(1, INTEGER), restriction=opt(2, TEXT))),
    hits=opt(3, seq_of(HitVector)),
    displayName=opt(4, TEXT),
    supportedVariants=opt(5, seq_of(Variant)),
    message=opt(6, TEXT),
    elementDescriptor=opt(7, OCTETS),
    surrogateFor=opt(8, TagPath),
    surrogateElement=opt(9, TagPath),
    other=opt(99, EXTERNAL),
)
TaggedElement = seq()
GenericRecord = seq_of(TaggedElement)
ElementData = choice(
    octets=OCTETS,
    numeric=INTEGER,
    date=TIME,
    ext=EXTERNAL,
    string=RAW,
    trueOrFalse=BOOLEAN,
    oid=OID,
    intUnit=at(1, IntUnit),
    elementNotThere=at(2, NULL),
    elementEmpty=at(3, NULL),
    noDataRequested=at(4, NULL),
    diagnostic=at(5, EXTERNAL),
    subtree=explicit(6, GenericRecord),
)
complete(
    TaggedElement,
    **_tag,
    content=at(4, ElementData),
    metaData=opt(5, ElementMetaData),
    appliedVariant=opt(6, Variant),
)
