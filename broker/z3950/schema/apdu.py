"""Z39-50-APDU-1995: the APDUs of versions 2 and 3."""

from broker.z3950.schema.build import (
    BITS,
    BOOLEAN,
    EXTERNAL,
    INTEGER,
    NAME,
    NULL,
    OCTETS,
    OID,
    RAW,
    TEXT,
    VISIBLE,
    Optional,
    at,
    batch,
    choice,
    explicit,
    opt,
    seq,
    seq_of,
    tolerant,
)
from broker.z3950.schema.common import (
    AttributeList,
    AttributesPlusTerm,
    DatabaseName,
    DefaultDiagFormat,
    DiagRec,
    ElementSetName,
    IntUnit,
    OtherInformation,
    Permissions,
    Query,
    ResultSetId,
    SortElement,
    Specification,
    Term,
)

ReferenceId = at(2, OCTETS)
_reference = Optional(ReferenceId)
_other = Optional(tolerant(OtherInformation))

IdAuthentication = choice(
    open=VISIBLE,
    idPass=seq(groupId=opt(0, TEXT), userId=opt(1, TEXT), password=opt(2, TEXT)),
    anonymous=NULL,
    other=EXTERNAL,
)
_init_head = {
    "referenceId": _reference,
    "protocolVersion": at(3, BITS),
    "options": at(4, BITS),
    "preferredMessageSize": at(5, INTEGER),
    "exceptionalRecordSize": at(6, INTEGER),
}
_init_tail = {
    "implementationId": opt(110, TEXT),
    "implementationName": opt(111, TEXT),
    "implementationVersion": opt(112, TEXT),
    "userInformationField": Optional(tolerant(explicit(11, EXTERNAL))),
    "otherInfo": _other,
}
InitializeRequest = seq(
    **_init_head, idAuthentication=Optional(tolerant(at(7, IdAuthentication))), **_init_tail
)
InitializeResponse = seq(**_init_head, result=at(12, BOOLEAN), **_init_tail)

FragmentSyntax = choice(externallyTagged=EXTERNAL, notExternallyTagged=OCTETS)
NamePlusRecord = seq(
    name=opt(0, DatabaseName),
    record=at(
        1,
        choice(
            retrievalRecord=explicit(1, EXTERNAL),
            surrogateDiagnostic=at(2, DiagRec),
            startingFragment=at(3, FragmentSyntax),
            intermediateFragment=at(4, FragmentSyntax),
            finalFragment=at(5, FragmentSyntax),
        ),
    ),
)
_records = seq_of(tolerant(NamePlusRecord))
Records = choice(
    responseRecords=batch(at(28, _records)),
    nonSurrogateDiagnostic=at(130, DefaultDiagFormat),
    multipleNonSurDiagnostics=at(205, seq_of(DiagRec)),
)
ElementSetNames = choice(
    genericElementSetName=at(0, NAME),
    databaseSpecific=at(1, seq_of(seq(dbName=DatabaseName, esn=ElementSetName))),
)
_search_info = Optional(tolerant(at(203, OtherInformation)))
SearchRequest = seq(
    referenceId=_reference,
    smallSetUpperBound=at(13, INTEGER),
    largeSetLowerBound=at(14, INTEGER),
    mediumSetPresentNumber=at(15, INTEGER),
    replaceIndicator=at(16, BOOLEAN),
    resultSetName=at(17, NAME),
    databaseNames=at(18, seq_of(DatabaseName)),
    smallSetElementSetNames=opt(100, ElementSetNames),
    mediumSetElementSetNames=opt(101, ElementSetNames),
    preferredRecordSyntax=opt(104, OID),
    query=tolerant(at(21, Query)),
    additionalSearchInfo=_search_info,
    otherInfo=_other,
)
SearchResponse = seq(
    referenceId=_reference,
    resultCount=at(23, INTEGER),
    numberOfRecordsReturned=at(24, INTEGER),
    nextResultSetPosition=at(25, INTEGER),
    searchStatus=at(22, BOOLEAN),
    resultSetStatus=opt(26, INTEGER),
    presentStatus=opt(27, INTEGER),
    records=Optional(Records),
    additionalSearchInfo=_search_info,
    otherInfo=_other,
)

Range = seq(startingPosition=at(1, INTEGER), numberOfRecords=at(2, INTEGER))
CompSpec = seq(
    selectAlternativeSyntax=at(1, BOOLEAN),
    generic=opt(2, Specification),
    dbSpecific=opt(3, seq_of(seq(db=explicit(1, DatabaseName), spec=at(2, Specification)))),
    recordSyntax=opt(4, seq_of(OID)),
)
PresentRequest = seq(
    referenceId=_reference,
    resultSetId=ResultSetId,
    resultSetStartPoint=at(30, INTEGER),
    numberOfRecordsRequested=at(29, INTEGER),
    additionalRanges=opt(212, seq_of(Range)),
    recordComposition=Optional(choice(simple=at(19, ElementSetNames), complex=at(209, CompSpec))),
    preferredRecordSyntax=opt(104, OID),
    maxSegmentCount=opt(204, INTEGER),
    maxRecordSize=opt(206, INTEGER),
    maxSegmentSize=opt(207, INTEGER),
    otherInfo=_other,
)
Segment = seq(
    referenceId=_reference,
    numberOfRecordsReturned=at(24, INTEGER),
    segmentRecords=batch(at(0, _records)),
    otherInfo=_other,
)
PresentResponse = seq(
    referenceId=_reference,
    numberOfRecordsReturned=at(24, INTEGER),
    nextResultSetPosition=at(25, INTEGER),
    presentStatus=at(27, INTEGER),
    records=Optional(Records),
    otherInfo=_other,
)

ListStatuses = seq_of(seq(id=ResultSetId, status=at(33, INTEGER)))
DeleteResultSetRequest = seq(
    referenceId=_reference,
    deleteFunction=at(32, INTEGER),
    resultSetList=Optional(seq_of(ResultSetId)),
    otherInfo=_other,
)
DeleteResultSetResponse = seq(
    referenceId=_reference,
    deleteOperationStatus=at(0, INTEGER),
    deleteListStatuses=opt(1, ListStatuses),
    numberNotDeleted=opt(34, INTEGER),
    bulkStatuses=opt(35, ListStatuses),
    deleteMessage=opt(36, TEXT),
    otherInfo=_other,
)

AccessControlRequest = seq(
    referenceId=_reference,
    securityChallenge=choice(simpleForm=at(37, OCTETS), externallyDefined=explicit(0, EXTERNAL)),
    otherInfo=_other,
)
AccessControlResponse = seq(
    referenceId=_reference,
    securityChallengeResponse=Optional(
        choice(simpleForm=at(38, OCTETS), externallyDefined=explicit(0, EXTERNAL))
    ),
    diagnostic=opt(223, DiagRec),
    otherInfo=_other,
)

ResourceControlRequest = seq(
    referenceId=_reference,
    suspendedFlag=opt(39, BOOLEAN),
    resourceReport=Optional(explicit(40, EXTERNAL)),
    partialResultsAvailable=opt(41, INTEGER),
    responseRequired=at(42, BOOLEAN),
    triggeredRequestFlag=opt(43, BOOLEAN),
    otherInfo=_other,
)
ResourceControlResponse = seq(
    referenceId=_reference, continueFlag=at(44, BOOLEAN), resultSetWanted=opt(45, BOOLEAN), otherInfo=_other
)
TriggerResourceControlRequest = seq(
    referenceId=_reference,
    requestedAction=at(46, INTEGER),
    prefResourceReportFormat=opt(47, OID),
    resultSetWanted=opt(48, BOOLEAN),
    otherInfo=_other,
)
ResourceReportRequest = seq(
    referenceId=_reference,
    opId=opt(210, ReferenceId),
    prefResourceReportFormat=opt(49, OID),
    otherInfo=_other,
)
ResourceReportResponse = seq(
    referenceId=_reference,
    resourceReportStatus=at(50, INTEGER),
    resourceReport=Optional(explicit(51, EXTERNAL)),
    otherInfo=_other,
)

OccurrenceByAttributes = seq_of(
    seq(
        attributes=explicit(1, AttributeList),
        occurrences=Optional(
            choice(
                global_=explicit(2, INTEGER),
                byDatabase=at(3, seq_of(seq(db=DatabaseName, num=opt(1, INTEGER), otherDbInfo=_other))),
            )
        ),
        otherOccurInfo=_other,
    )
)
TermInfo = seq(
    term=Term,
    displayTerm=opt(0, RAW),
    suggestedAttributes=Optional(AttributeList),
    alternativeTerm=opt(4, seq_of(AttributesPlusTerm)),
    globalOccurrences=opt(2, INTEGER),
    byAttributes=opt(3, OccurrenceByAttributes),
    otherTermInfo=_other,
)
Entry = choice(termInfo=at(1, TermInfo), surrogateDiagnostic=at(2, DiagRec))
ListEntries = seq(entries=opt(1, seq_of(tolerant(Entry))), nonsurrogateDiagnostics=opt(2, seq_of(DiagRec)))
ScanRequest = seq(
    referenceId=_reference,
    databaseNames=at(3, seq_of(DatabaseName)),
    attributeSet=Optional(OID),
    termListAndStartPoint=AttributesPlusTerm,
    stepSize=opt(5, INTEGER),
    numberOfTermsRequested=at(6, INTEGER),
    preferredPositionInResponse=opt(7, INTEGER),
    otherInfo=_other,
)
ScanResponse = seq(
    referenceId=_reference,
    stepSize=opt(3, INTEGER),
    scanStatus=at(4, INTEGER),
    numberOfEntriesReturned=at(5, INTEGER),
    positionOfTerm=opt(6, INTEGER),
    entries=opt(7, ListEntries),
    attributeSet=opt(8, OID),
    otherInfo=_other,
)

SortKeySpec = seq(
    sortElement=SortElement,
    sortRelation=at(1, INTEGER),
    caseSensitivity=at(2, INTEGER),
    missingValueAction=opt(3, choice(abort=at(1, NULL), null=at(2, NULL), missingValueData=at(3, OCTETS))),
)
SortRequest = seq(
    referenceId=_reference,
    inputResultSetNames=at(3, seq_of(NAME)),
    sortedResultSetName=at(4, NAME),
    sortSequence=at(5, seq_of(SortKeySpec)),
    otherInfo=_other,
)
SortResponse = seq(
    referenceId=_reference,
    sortStatus=at(3, INTEGER),
    resultSetStatus=opt(4, INTEGER),
    diagnostics=opt(5, seq_of(DiagRec)),
    resultCount=opt(6, INTEGER),
    otherInfo=_other,
)

ExtendedServicesRequest = seq(
    referenceId=_reference,
    function=at(3, INTEGER),
    packageType=at(4, OID),
    packageName=opt(5, TEXT),
    userId=opt(6, TEXT),
    retentionTime=opt(7, IntUnit),
    permissions=opt(8, Permissions),
    description=opt(9, TEXT),
    taskSpecificParameters=opt(10, EXTERNAL),
    waitAction=at(11, INTEGER),
    elements=Optional(ElementSetName),
    otherInfo=_other,
)
ExtendedServicesResponse = seq(
    referenceId=_reference,
    operationStatus=at(3, INTEGER),
    diagnostics=opt(4, seq_of(DiagRec)),
    taskPackage=opt(5, EXTERNAL),
    otherInfo=_other,
)

Close = seq(
    referenceId=_reference,
    closeReason=at(211, INTEGER),
    diagnosticInformation=opt(3, TEXT),
    resourceReportFormat=opt(4, OID),
    resourceReport=Optional(explicit(5, EXTERNAL)),
    otherInfo=_other,
)

PDU = choice(
    initRequest=at(20, InitializeRequest),
    initResponse=at(21, InitializeResponse),
    searchRequest=at(22, SearchRequest),
    searchResponse=at(23, SearchResponse),
    presentRequest=at(24, PresentRequest),
    presentResponse=at(25, PresentResponse),
    deleteResultSetRequest=at(26, DeleteResultSetRequest),
    deleteResultSetResponse=at(27, DeleteResultSetResponse),
    accessControlRequest=at(28, AccessControlRequest),
    accessControlResponse=at(29, AccessControlResponse),
    resourceControlRequest=at(30, ResourceControlRequest),
    resourceControlResponse=at(31, ResourceControlResponse),
    triggerResourceControlRequest=at(32, TriggerResourceControlRequest),
    resourceReportRequest=at(33, ResourceReportRequest),
    resourceReportResponse=at(34, ResourceReportResponse),
    scanRequest=at(35, ScanRequest),
    scanResponse=at(36, ScanResponse),
    sortRequest=at(43, SortRequest),
    sortResponse=at(44, SortResponse),
    segmentRequest=at(45, Segment),
    extendedServicesRequest=at(46, ExtendedServicesRequest),
    extendedServicesResponse=at(47, ExtendedServicesResponse),
    close=at(48, Close),
)
