"""ESFormat-PersistentQuery."""

from broker.z3950.schema.build import NAME, TEXT, Optional, at, choice, explicit, opt, seq, seq_of, tolerant
from broker.z3950.schema.common import OtherInformation, Query
from broker.z3950.schema.task_package import parameters

OriginPartToKeep = seq(
    dbNames=opt(2, seq_of(NAME)), additionalSearchInfo=Optional(explicit(3, OtherInformation))
)
PersistentQuery = parameters(
    Optional(explicit(1, OriginPartToKeep)),
    at(2, choice(package=at(1, TEXT), query=tolerant(at(2, Query)))),
    at(2, Query),
)
