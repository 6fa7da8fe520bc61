"""The types that Z39-50-APDU-1995 exports to the other modules."""

from broker.z3950.schema.build import (
    ANY,
    BOOLEAN,
    EXTERNAL,
    INTEGER,
    NAME,
    NULL,
    OCTETS,
    OID,
    RAW,
    TEXT,
    TIME,
    VISIBLE,
    Optional,
    at,
    choice,
    complete,
    explicit,
    opt,
    seq,
    seq_of,
    tolerant,
)

ResultSetId = at(31, NAME)
ElementSetName = at(103, NAME)
DatabaseName = at(105, NAME)
StringOrNumeric = choice(string=at(1, TEXT), numeric=at(2, INTEGER))
Unit = seq(
    unitSystem=Optional(explicit(1, TEXT)),
    unitType=opt(2, StringOrNumeric),
    unit=opt(3, StringOrNumeric),
    scaleFactor=opt(4, INTEGER),
)
IntUnit = seq(value=at(1, INTEGER), unitUsed=at(2, Unit))
OtherInformation = at(
    201,
    seq_of(
        tolerant(
            seq(
                category=opt(1, seq(categoryTypeId=opt(1, OID), categoryValue=at(2, INTEGER))),
                information=choice(
                    characterInfo=at(2, TEXT),
                    binaryInfo=at(3, OCTETS),
                    externallyDefinedInfo=at(4, EXTERNAL),
                    oid=at(5, OID),
                ),
            )
        )
    ),
)
Permissions = seq_of(seq(userId=opt(1, TEXT), allowableFunctions=at(2, seq_of(INTEGER))))

# The standard requires addinfo, but targets leave it out.
DefaultDiagFormat = seq(
    diagnosticSetId=OID, condition=INTEGER, addinfo=Optional(choice(v2Addinfo=VISIBLE, v3Addinfo=TEXT))
)
DiagRec = choice(defaultFormat=DefaultDiagFormat, externallyDefined=EXTERNAL)

Term = choice(
    general=at(45, OCTETS),
    numeric=at(215, INTEGER),
    characterString=at(216, RAW),
    oid=at(217, OID),
    dateTime=at(218, TIME),
    external=at(219, EXTERNAL),
    integerAndUnit=at(220, IntUnit),
    null=at(221, NULL),
)
AttributeElement = seq(
    attributeSet=opt(1, OID),
    attributeType=at(120, INTEGER),
    attributeValue=choice(
        numeric=at(121, INTEGER),
        complex=at(224, seq(list=at(1, seq_of(StringOrNumeric)), semanticAction=opt(2, seq_of(INTEGER)))),
    ),
)
AttributeList = at(44, seq_of(AttributeElement))
AttributesPlusTerm = at(102, seq(attributes=AttributeList, term=Term))
Operand = choice(
    attrTerm=AttributesPlusTerm,
    resultSet=ResultSetId,
    resultAttr=at(214, seq(resultSet=ResultSetId, attributes=AttributeList)),
)
ProximityOperator = seq(
    exclusion=opt(1, BOOLEAN),
    distance=at(2, INTEGER),
    ordered=at(3, BOOLEAN),
    relationType=at(4, INTEGER),
    proximityUnitCode=at(5, choice(known=at(1, INTEGER), private=at(2, INTEGER))),
)
Operator = at(
    46, choice(and_=at(0, NULL), or_=at(1, NULL), and_not=at(2, NULL), prox=at(3, ProximityOperator))
)
_RpnRpnOp = at(1, seq())
RPNStructure = choice(op=at(0, Operand), rpnRpnOp=_RpnRpnOp)
complete(_RpnRpnOp, rpn1=RPNStructure, rpn2=RPNStructure, op=Operator)
RPNQuery = seq(attributeSet=OID, rpn=RPNStructure)
Query = choice(
    type_0=at(0, ANY),
    type_1=at(1, RPNQuery),
    type_2=explicit(2, OCTETS),
    type_100=explicit(100, OCTETS),
    type_101=at(101, RPNQuery),
    type_102=explicit(102, OCTETS),
    type_104=at(104, EXTERNAL),
)
QueryText = RAW  # what the EXTERNAL of a type-104 query holds

Specification = seq(
    schema=Optional(choice(oid=at(1, OID), uri=at(300, TEXT))),
    elementSpec=opt(2, choice(elementSetName=at(1, NAME), externalEspec=at(2, EXTERNAL))),
)
SortKey = choice(
    sortfield=at(0, TEXT),
    elementSpec=at(1, Specification),
    sortAttributes=at(2, seq(id=OID, list=AttributeList)),
)
SortElement = choice(
    generic=at(1, SortKey), databaseSpecific=at(2, seq_of(seq(databaseName=DatabaseName, dbSort=SortKey)))
)
