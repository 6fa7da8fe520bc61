"""RecordSyntax-ESTaskPackage, and the frame that every service's own parameters have."""

from broker.z3950.schema.build import (
    EXTERNAL,
    INTEGER,
    OCTETS,
    OID,
    TEXT,
    TIME,
    Type,
    at,
    choice,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import DiagRec, IntUnit, Permissions

TaskPackage = seq(
    packageType=at(1, OID),
    packageName=opt(2, TEXT),
    userId=opt(3, TEXT),
    retentionTime=opt(4, IntUnit),
    permissions=opt(5, Permissions),
    description=opt(6, TEXT),
    targetReference=opt(7, OCTETS),
    creationDateTime=opt(8, TIME),
    taskStatus=at(9, INTEGER),
    packageDiagnostics=opt(10, seq_of(DiagRec)),
    taskSpecificParameters=at(11, EXTERNAL),
)


def parameters(kept: Type, not_kept: Type, target: Type) -> Type:
    """Each part comes with its tag, since the services differ in how they tag them."""
    return choice(
        esRequest=at(1, seq(toKeep=kept, notToKeep=not_kept)),
        taskPackage=at(2, seq(originPart=kept, targetPart=target)),
    )
