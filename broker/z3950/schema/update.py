"""ESFormat-Update, as revised and as it stood in 1995."""

from broker.z3950.schema.build import (
    EXTERNAL,
    INTEGER,
    NAME,
    OCTETS,
    OID,
    TEXT,
    TIME,
    Type,
    at,
    choice,
    explicit,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import DiagRec
from broker.z3950.schema.task_package import parameters

CorrelationInfo = seq(note=opt(1, NAME), id=opt(2, INTEGER))
SuppliedRecords = seq_of(
    seq(
        recordId=opt(1, choice(number=at(1, INTEGER), string=at(2, NAME), opaque=at(3, OCTETS))),
        supplementalId=opt(
            2, choice(timeStamp=at(1, TIME), versionNumber=at(2, NAME), previousVersion=at(3, EXTERNAL))
        ),
        correlationInfo=opt(3, CorrelationInfo),
        record=at(4, EXTERNAL),
    )
)
_kept = {
    "action": at(1, INTEGER),
    "databaseName": at(2, NAME),
    "schema": opt(3, OID),
    "elementSetName": opt(4, TEXT),
}
_status = {"correlationInfo": opt(2, CorrelationInfo), "recordStatus": at(3, INTEGER)}
_Diagnostics = seq_of(DiagRec)


def _update(kept: Type, records: Type) -> Type:
    target = seq(
        updateStatus=at(1, INTEGER), globalDiagnostics=opt(2, _Diagnostics), taskPackageRecords=records
    )
    return parameters(explicit(1, kept), explicit(2, SuppliedRecords), explicit(2, target))


_Record1995 = seq(
    recordOrSurDiag=opt(1, choice(record=at(1, EXTERNAL), diagnostic=at(2, DiagRec))), **_status
)
Update1995 = _update(seq(**_kept), opt(3, seq_of(_Record1995)))

_Record = seq(
    recordOrSurDiag=opt(1, choice(record=at(1, EXTERNAL), surrogateDiagnostics=at(2, _Diagnostics))),
    **_status,
    supplementalDiagnostics=opt(4, _Diagnostics),
)
Update = _update(seq(**_kept, actionQualifier=opt(5, EXTERNAL)), at(3, seq_of(_Record)))
