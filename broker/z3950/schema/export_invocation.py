"""ESFormat-ExportInvocation."""

from broker.z3950.schema.build import (
    INTEGER,
    NAME,
    NULL,
    TEXT,
    Optional,
    at,
    choice,
    explicit,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import IntUnit
from broker.z3950.schema.export_specification import ExportSpecification
from broker.z3950.schema.task_package import parameters

OriginPartToKeep = seq(
    exportSpec=at(1, choice(packageName=at(1, TEXT), packageSpec=at(2, ExportSpecification))),
    numberOfCopies=at(2, INTEGER),
)
_Ranges = seq_of(seq(start=at(1, INTEGER), count=opt(2, INTEGER)))
OriginPartNotToKeep = seq(
    resultSetId=at(1, NAME), records=at(2, choice(all=at(1, NULL), ranges=at(2, _Ranges)))
)
TargetPart = seq(
    estimatedQuantity=opt(1, IntUnit),
    quantitySoFar=opt(2, IntUnit),
    estimatedCost=opt(3, IntUnit),
    costSoFar=opt(4, IntUnit),
)
ExportInvocation = parameters(
    explicit(1, OriginPartToKeep), explicit(2, OriginPartNotToKeep), Optional(explicit(2, TargetPart))
)
