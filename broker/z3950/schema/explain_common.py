"""RecordSyntax-explain: the types that its categories share."""

from broker.z3950.schema.build import (
    BOOLEAN,
    INTEGER,
    NULL,
    OCTETS,
    OID,
    TEXT,
    TIME,
    Optional,
    at,
    choice,
    complete,
    explicit,
    never_omitted,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import (
    DatabaseName,
    ElementSetName,
    IntUnit,
    OtherInformation,
    StringOrNumeric,
    Unit,
)

Strings = seq_of(TEXT)
Oids = seq_of(OID)
DatabaseList = seq_of(DatabaseName)
HumanString = seq_of(seq(language=opt(0, TEXT), text=at(1, TEXT)))
CommonInfo = seq(
    dateAdded=opt(0, TIME),
    dateChanged=opt(1, TIME),
    expiry=opt(2, TIME),
    humanString_Language=opt(3, TEXT),
    otherInfo=Optional(OtherInformation),
)
IconObject = seq_of(
    seq(
        bodyType=at(1, choice(ianaType=at(1, TEXT), z3950type=at(2, TEXT), otherType=at(3, TEXT))),
        content=at(2, OCTETS),
    )
)
ContactInfo = seq(
    name=opt(0, TEXT),
    description=opt(1, HumanString),
    address=opt(2, HumanString),
    email=opt(3, TEXT),
    phone=opt(4, TEXT),
)
NetworkAddress = choice(
    internetAddress=at(0, seq(hostAddress=at(0, TEXT), port=at(1, INTEGER))),
    osiPresentationAddress=at(
        1, seq(pSel=at(0, TEXT), sSel=opt(1, TEXT), tSel=opt(2, TEXT), nSap=at(3, TEXT))
    ),
    other=at(2, seq(type=at(0, TEXT), address=at(1, TEXT))),
)

SearchKey = seq(searchKey=at(0, TEXT), description=opt(1, HumanString))
PrivateCapabilities = seq(
    operators=opt(0, seq_of(seq(operator=at(0, TEXT), description=opt(1, HumanString)))),
    searchKeys=opt(1, seq_of(SearchKey)),
    description=opt(2, seq_of(HumanString)),
)
_PrivateUnit = seq(unit=at(0, INTEGER), description=Optional(explicit(1, HumanString)))
ProximitySupport = seq(
    anySupport=at(0, BOOLEAN),
    unitsSupported=opt(1, seq_of(choice(known=at(1, INTEGER), private=at(2, _PrivateUnit)))),
)
RpnCapabilities = seq(
    operators=opt(0, seq_of(INTEGER)),
    resultSetAsOperandSupported=at(1, BOOLEAN),
    restrictionOperandSupported=at(2, BOOLEAN),
    proximity=opt(3, ProximitySupport),
)
Iso8777Capabilities = seq(searchKeys=at(0, seq_of(SearchKey)), restrictions=opt(1, HumanString))
QueryTypeDetails = choice(
    private=at(0, PrivateCapabilities),
    rpn=at(1, RpnCapabilities),
    iso8777=at(2, Iso8777Capabilities),
    z39_58=at(100, HumanString),
    erpn=at(101, RpnCapabilities),
    rankedList=at(102, HumanString),
)
AccessRestrictions = seq_of(
    seq(accessType=explicit(0, INTEGER), accessText=opt(1, HumanString), accessChallenges=opt(2, Oids))
)
Charge = seq(cost=at(1, IntUnit), perWhat=opt(2, Unit), text=opt(3, HumanString))
Costs = seq(
    connectCharge=opt(0, Charge),
    connectTime=opt(1, Charge),
    displayCharge=opt(2, Charge),
    searchCharge=opt(3, Charge),
    subscriptCharge=opt(4, Charge),
    otherCharges=opt(5, seq_of(seq(forWhat=at(1, HumanString), charge=at(2, Charge)))),
)
AccessInfo = seq(
    queryTypesSupported=opt(0, seq_of(QueryTypeDetails)),
    diagnosticsSets=opt(1, Oids),
    attributeSetIds=opt(2, Oids),
    schemas=opt(3, Oids),
    recordSyntaxes=opt(4, Oids),
    resourceChallenges=opt(5, Oids),
    restrictedAccess=opt(6, AccessRestrictions),
    costInfo=opt(8, Costs),
    variantSets=opt(9, Oids),
    elementSetNames=opt(10, seq_of(ElementSetName)),
    unitSystems=never_omitted(at(11, Strings)),
)

AttributeOccurrence = seq(
    attributeSet=opt(0, OID),
    attributeType=at(1, INTEGER),
    mustBeSupplied=opt(2, NULL),
    attributeValues=choice(any_or_none=at(3, NULL), specific=at(4, seq_of(StringOrNumeric))),
)
AttributeCombinations = seq(
    defaultAttributeSet=at(0, OID), legalCombinations=at(1, seq_of(seq_of(AttributeOccurrence)))
)

Path = seq_of(seq(tagType=at(1, INTEGER), tagValue=at(2, StringOrNumeric)))
ElementInfo = seq()
ElementDataType = choice(primitive=at(0, INTEGER), structured=at(1, seq_of(ElementInfo)))
complete(
    ElementInfo,
    elementName=at(1, TEXT),
    elementTagPath=at(2, Path),
    dataType=opt(3, ElementDataType),
    required=at(4, BOOLEAN),
    repeatable=at(5, BOOLEAN),
    description=opt(6, HumanString),
)
RecordTag = seq(qualifier=opt(0, StringOrNumeric), tagValue=at(1, StringOrNumeric))
PerElementDetails = seq(
    name=opt(0, TEXT),
    recordTag=opt(1, RecordTag),
    schemaTags=opt(2, seq_of(Path)),
    maxSize=opt(3, INTEGER),
    minSize=opt(4, INTEGER),
    avgSize=opt(5, INTEGER),
    fixedSize=opt(6, INTEGER),
    repeatable=at(8, BOOLEAN),
    required=at(9, BOOLEAN),
    description=opt(12, HumanString),
    contents=opt(13, HumanString),
    billingInfo=opt(14, HumanString),
    restrictions=opt(15, HumanString),
    alternateNames=opt(16, Strings),
    genericNames=opt(17, Strings),
    searchAccess=opt(18, AttributeCombinations),
)
