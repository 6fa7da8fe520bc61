"""RecordSyntax-explain: the categories."""

from broker.z3950.schema.build import (
    BOOLEAN,
    EXTERNAL,
    INTEGER,
    NULL,
    OCTETS,
    OID,
    TEXT,
    TIME,
    Optional,
    at,
    choice,
    explicit,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import (
    DatabaseName,
    ElementSetName,
    IntUnit,
    OtherInformation,
    Specification,
    StringOrNumeric,
    Term,
    Unit,
)
from broker.z3950.schema.explain_common import (
    AccessInfo,
    AttributeCombinations,
    CommonInfo,
    ContactInfo,
    DatabaseList,
    ElementInfo,
    HumanString,
    IconObject,
    NetworkAddress,
    Oids,
    PerElementDetails,
    Strings,
)

_common = opt(0, CommonInfo)
_database = at(1, DatabaseName)
_described = {"name": opt(0, TEXT), "description": opt(1, HumanString)}
_Values = seq_of(StringOrNumeric)

TargetInfo = seq(
    commonInfo=_common,
    name=at(1, TEXT),
    recent_news=opt(2, HumanString),
    icon=opt(3, IconObject),
    namedResultSets=at(4, BOOLEAN),
    multipleDBsearch=at(5, BOOLEAN),
    maxResultSets=opt(6, INTEGER),
    maxResultSize=opt(7, INTEGER),
    maxTerms=opt(8, INTEGER),
    timeoutInterval=opt(9, IntUnit),
    welcomeMessage=opt(10, HumanString),
    contactInfo=opt(11, ContactInfo),
    description=opt(12, HumanString),
    nicknames=opt(13, Strings),
    usage_restrictions=opt(14, HumanString),
    paymentAddr=opt(15, HumanString),
    hours=opt(16, HumanString),
    dbCombinations=opt(17, seq_of(DatabaseList)),
    addresses=opt(18, seq_of(NetworkAddress)),
    languages=opt(101, Strings),
    commonAccessInfo=opt(19, AccessInfo),
)
DatabaseInfo = seq(
    commonInfo=_common,
    name=_database,
    explainDatabase=opt(2, NULL),
    nicknames=opt(3, DatabaseList),
    icon=opt(4, IconObject),
    user_fee=at(5, BOOLEAN),
    available=at(6, BOOLEAN),
    titleString=opt(7, HumanString),
    keywords=opt(8, seq_of(HumanString)),
    description=opt(9, HumanString),
    associatedDbs=opt(10, DatabaseList),
    subDbs=opt(11, DatabaseList),
    disclaimers=opt(12, HumanString),
    news=opt(13, HumanString),
    recordCount=opt(14, choice(actualNumber=at(0, INTEGER), approxNumber=at(1, INTEGER))),
    defaultOrder=opt(15, HumanString),
    avRecordSize=opt(16, INTEGER),
    maxRecordSize=opt(17, INTEGER),
    hours=opt(18, HumanString),
    bestTime=opt(19, HumanString),
    lastUpdate=opt(20, TIME),
    updateInterval=opt(21, IntUnit),
    coverage=opt(22, HumanString),
    proprietary=opt(23, BOOLEAN),
    copyrightText=opt(24, HumanString),
    copyrightNotice=opt(25, HumanString),
    producerContactInfo=opt(26, ContactInfo),
    supplierContactInfo=opt(27, ContactInfo),
    submissionContactInfo=opt(28, ContactInfo),
    accessInfo=opt(29, AccessInfo),
)
SchemaInfo = seq(
    commonInfo=_common,
    schema=at(1, OID),
    name=at(2, TEXT),
    description=opt(3, HumanString),
    tagTypeMapping=opt(
        4, seq_of(seq(tagType=at(0, INTEGER), tagSet=opt(1, OID), defaultTagType=opt(2, NULL)))
    ),
    recordStructure=opt(5, seq_of(ElementInfo)),
)
_TagSetElement = seq(
    elementname=at(1, TEXT),
    nicknames=opt(2, Strings),
    elementTag=at(3, StringOrNumeric),
    description=opt(4, HumanString),
    dataType=Optional(explicit(5, INTEGER)),
    otherTagInfo=Optional(OtherInformation),
)
TagSetInfo = seq(
    commonInfo=_common,
    tagSet=at(1, OID),
    name=at(2, TEXT),
    description=opt(3, HumanString),
    elements=opt(4, seq_of(_TagSetElement)),
)
RecordSyntaxInfo = seq(
    commonInfo=_common,
    recordSyntax=at(1, OID),
    name=at(2, TEXT),
    transferSyntaxes=opt(3, Oids),
    description=opt(4, HumanString),
    asn1Module=opt(5, TEXT),
    abstractStructure=opt(6, seq_of(ElementInfo)),
)

AttributeDescription = seq(
    **_described, attributeValue=at(2, StringOrNumeric), equivalentAttributes=opt(3, _Values)
)
AttributeType = seq(
    **_described, attributeType=at(2, INTEGER), attributeValues=at(3, seq_of(AttributeDescription))
)
AttributeSetInfo = seq(
    commonInfo=_common,
    attributeSet=at(1, OID),
    name=at(2, TEXT),
    attributes=opt(3, seq_of(AttributeType)),
    description=opt(4, HumanString),
)
_TermList = seq(
    name=at(1, TEXT),
    title=opt(2, HumanString),
    searchCost=opt(3, INTEGER),
    scanable=at(4, BOOLEAN),
    broader=opt(5, Strings),
    narrower=opt(6, Strings),
)
TermListInfo = seq(commonInfo=_common, databaseName=_database, termLists=at(2, seq_of(_TermList)))
ExtendedServicesInfo = seq(
    commonInfo=_common,
    type=at(1, OID),
    name=opt(2, TEXT),
    privateType=at(3, BOOLEAN),
    restrictionsApply=at(5, BOOLEAN),
    feeApply=at(6, BOOLEAN),
    available=at(7, BOOLEAN),
    retentionSupported=at(8, BOOLEAN),
    waitAction=at(9, INTEGER),
    description=opt(10, HumanString),
    specificExplain=opt(11, EXTERNAL),
    esASN=opt(12, TEXT),
)

AttributeValue = seq(
    value=at(0, StringOrNumeric),
    description=opt(1, HumanString),
    subAttributes=opt(2, _Values),
    superAttributes=opt(3, _Values),
    partialSupport=opt(4, NULL),
)
AttributeTypeDetails = seq(
    attributeType=at(0, INTEGER),
    defaultIfOmitted=opt(
        1, seq(defaultValue=opt(0, StringOrNumeric), defaultDescription=opt(1, HumanString))
    ),
    attributeValues=opt(2, seq_of(AttributeValue)),
)
AttributeSetDetails = seq(attributeSet=at(0, OID), attributesByType=at(1, seq_of(AttributeTypeDetails)))
AttributeDetails = seq(
    commonInfo=_common,
    databaseName=_database,
    attributesBySet=opt(2, seq_of(AttributeSetDetails)),
    attributeCombinations=opt(3, AttributeCombinations),
)
TermListDetails = seq(
    commonInfo=_common,
    termListName=at(1, TEXT),
    description=opt(2, HumanString),
    attributes=opt(3, AttributeCombinations),
    scanInfo=opt(
        4, seq(maxStepSize=opt(0, INTEGER), collatingSequence=opt(1, HumanString), increasing=opt(2, BOOLEAN))
    ),
    estNumberTerms=opt(5, INTEGER),
    sampleTerms=opt(6, seq_of(Term)),
)
ElementSetDetails = seq(
    commonInfo=_common,
    databaseName=_database,
    elementSetName=at(2, ElementSetName),
    recordSyntax=at(3, OID),
    schema=at(4, OID),
    description=opt(5, HumanString),
    detailsPerElement=opt(6, seq_of(PerElementDetails)),
)
RetrievalRecordDetails = seq(
    commonInfo=_common,
    databaseName=_database,
    schema=at(2, OID),
    recordSyntax=at(3, OID),
    description=opt(4, HumanString),
    detailsPerElement=opt(5, seq_of(PerElementDetails)),
)
SortKeyDetails = seq(
    description=opt(0, HumanString),
    elementSpecifications=opt(1, seq_of(Specification)),
    attributeSpecifications=opt(2, AttributeCombinations),
    sortType=opt(3, choice(character=at(0, NULL), numeric=at(1, NULL), structured=at(2, HumanString))),
    caseSensitivity=opt(4, INTEGER),
)
SortDetails = seq(commonInfo=_common, databaseName=_database, sortKeys=opt(2, seq_of(SortKeyDetails)))
ProcessingInformation = seq(
    commonInfo=_common,
    databaseName=_database,
    processingContext=at(2, INTEGER),
    name=at(3, TEXT),
    oid=at(4, OID),
    description=opt(5, HumanString),
    instructions=opt(6, EXTERNAL),
)

ValueDescription = choice(
    integer=INTEGER, string=TEXT, octets=OCTETS, oid=OID, unit=at(1, Unit), valueAndUnit=at(2, IntUnit)
)
ValueSet = choice(
    range=at(0, seq(lower=opt(0, ValueDescription), upper=opt(1, ValueDescription))),
    enumerated=at(1, seq_of(ValueDescription)),
)
VariantType = seq(
    **_described,
    variantType=at(2, INTEGER),
    variantValue=opt(3, seq(dataType=explicit(0, INTEGER), values=opt(1, ValueSet))),
)
VariantClass = seq(**_described, variantClass=at(2, INTEGER), variantTypes=at(3, seq_of(VariantType)))
VariantSetInfo = seq(
    commonInfo=_common, variantSet=at(1, OID), name=at(2, TEXT), variants=opt(3, seq_of(VariantClass))
)
Units = seq(**_described, unit=at(2, StringOrNumeric))
UnitType = seq(**_described, unitType=at(2, StringOrNumeric), units=at(3, seq_of(Units)))
UnitInfo = seq(
    commonInfo=_common,
    unitSystem=at(1, TEXT),
    description=opt(2, HumanString),
    units=opt(3, seq_of(UnitType)),
)
CategoryInfo = seq(
    category=at(1, TEXT),
    originalCategory=opt(2, TEXT),
    description=opt(3, HumanString),
    asn1Module=opt(4, TEXT),
)
CategoryList = seq(commonInfo=_common, categories=at(1, seq_of(CategoryInfo)))

ExplainRecord = choice(
    targetInfo=at(0, TargetInfo),
    databaseInfo=at(1, DatabaseInfo),
    schemaInfo=at(2, SchemaInfo),
    tagSetInfo=at(3, TagSetInfo),
    recordSyntaxInfo=at(4, RecordSyntaxInfo),
    attributeSetInfo=at(5, AttributeSetInfo),
    termListInfo=at(6, TermListInfo),
    extendedServicesInfo=at(7, ExtendedServicesInfo),
    attributeDetails=at(8, AttributeDetails),
    termListDetails=at(9, TermListDetails),
    elementSetDetails=at(10, ElementSetDetails),
    retrievalRecordDetails=at(11, RetrievalRecordDetails),
    sortDetails=at(12, SortDetails),
    processing=at(13, ProcessingInformation),
    variants=at(14, VariantSetInfo),
    units=at(15, UnitInfo),
    categoryList=at(100, CategoryList),
)
