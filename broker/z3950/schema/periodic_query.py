"""ESFormat-PeriodicQuerySchedule."""

from broker.z3950.schema.build import (
    BOOLEAN,
    INTEGER,
    NAME,
    NULL,
    TEXT,
    TIME,
    at,
    choice,
    explicit,
    opt,
    seq,
    seq_of,
    tolerant,
)
from broker.z3950.schema.common import IntUnit, Query
from broker.z3950.schema.export_specification import Destination, ExportSpecification
from broker.z3950.schema.task_package import parameters

Period = choice(unit=at(1, IntUnit), businessDaily=at(2, NULL), continuous=at(3, NULL), other=at(4, TEXT))
OriginPartToKeep = seq(
    activeFlag=at(1, BOOLEAN),
    databaseNames=opt(2, seq_of(NAME)),
    resultSetDisposition=opt(3, INTEGER),
    alertDestination=opt(4, Destination),
    exportParameters=opt(5, choice(packageName=at(1, TEXT), exportPackage=at(2, ExportSpecification))),
)
OriginPartNotToKeep = seq(
    querySpec=opt(1, choice(actualQuery=tolerant(at(1, Query)), packageName=at(2, TEXT))),
    originSuggestedPeriod=opt(2, Period),
    expiration=opt(3, TIME),
    resultSetPackage=opt(4, TEXT),
)
TargetPart = seq(
    actualQuery=at(1, Query),
    targetStatedPeriod=at(2, Period),
    expiration=opt(3, TIME),
    resultSetPackage=opt(4, TEXT),
    lastQueryTime=at(5, TIME),
    lastResultNumber=at(6, INTEGER),
    numberSinceModify=opt(7, INTEGER),
)
PeriodicQuerySchedule = parameters(
    explicit(1, OriginPartToKeep), explicit(2, OriginPartNotToKeep), explicit(2, TargetPart)
)
