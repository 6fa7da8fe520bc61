"""DiagnosticFormatDiag1."""

from broker.z3950.schema.build import INTEGER, NAME, NULL, OID, TEXT, at, choice, explicit, opt, seq, seq_of
from broker.z3950.schema.common import (
    AttributeList,
    DatabaseName,
    DefaultDiagFormat,
    SortElement,
    Specification,
    Term,
)

_Proximity = choice(
    resultSets=at(1, NULL),
    badSet=at(2, NAME),
    relation=at(3, INTEGER),
    unit=at(4, INTEGER),
    distance=at(5, INTEGER),
    attributes=explicit(6, AttributeList),
    ordered=at(7, NULL),
    exclusion=at(8, NULL),
)
_Scan = choice(
    nonZeroStepSize=at(0, NULL),
    specifiedStepSize=at(1, NULL),
    termList1=at(3, NULL),
    termList2=at(4, seq_of(AttributeList)),
    posInResponse=at(5, INTEGER),
    resources=at(6, NULL),
    endOfList=at(7, NULL),
)
_Sort = choice(
    sequence=at(0, NULL),
    noRsName=at(1, NULL),
    tooMany=at(2, INTEGER),
    incompatible=at(3, NULL),
    generic=at(4, NULL),
    dbSpecific=at(5, NULL),
    sortElement=at(6, SortElement),
    key=at(7, INTEGER),
    action=at(8, NULL),
    illegal=at(9, INTEGER),
    inputTooLarge=at(10, seq_of(NAME)),
    aggregateTooLarge=at(11, NULL),
)
_AccessControl = choice(
    noUser=at(1, NULL),
    refused=at(2, NULL),
    simple=at(3, NULL),
    oid=at(4, seq_of(OID)),
    alternative=at(5, seq_of(OID)),
    pwdInv=at(6, NULL),
    pwdExp=at(7, NULL),
)
DiagFormat = choice(
    tooMany=at(1000, seq(tooManyWhat=at(1, INTEGER), max=opt(2, INTEGER))),
    badSpec=at(
        1001, seq(spec=at(1, Specification), db=opt(2, DatabaseName), goodOnes=opt(3, seq_of(Specification)))
    ),
    dbUnavail=at(
        1002, seq(db=at(1, DatabaseName), why=at(2, seq(reasonCode=opt(1, INTEGER), message=opt(2, TEXT))))
    ),
    unSupOp=at(1003, INTEGER),
    attribute=at(1004, seq(id=at(1, OID), type=opt(2, INTEGER), value=opt(3, INTEGER), term=opt(4, Term))),
    attCombo=at(
        1005,
        seq(
            unsupportedCombination=at(1, AttributeList), recommendedAlternatives=opt(2, seq_of(AttributeList))
        ),
    ),
    term=at(1006, seq(problem=opt(1, INTEGER), term=at(2, Term))),
    proximity=at(1007, _Proximity),
    scan=at(1008, _Scan),
    sort=at(1009, _Sort),
    segmentation=at(1010, choice(segmentCount=at(0, NULL), segmentSize=at(1, INTEGER))),
    extServices=at(1011, choice(req=at(1, INTEGER), permission=at(2, INTEGER), immediate=at(3, INTEGER))),
    accessCtrl=at(1012, _AccessControl),
    recordSyntax=at(1013, seq(unsupportedSyntax=at(1, OID), suggestedAlternatives=opt(2, seq_of(OID)))),
)
DiagnosticFormat = seq_of(
    seq(
        diagnostic=opt(
            1, choice(defaultDiagRec=at(1, DefaultDiagFormat), explicitDiagnostic=at(2, DiagFormat))
        ),
        message=opt(2, TEXT),
    )
)
