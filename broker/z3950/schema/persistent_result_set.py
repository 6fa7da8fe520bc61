"""ESFormat-PersistentResultSet."""

from broker.z3950.schema.build import INTEGER, NAME, NULL, Optional, at, explicit, opt, seq
from broker.z3950.schema.task_package import parameters

PersistentResultSet = parameters(
    at(1, NULL),
    Optional(explicit(2, seq(originSuppliedResultSet=opt(1, NAME), replaceOrAppend=opt(2, INTEGER)))),
    Optional(explicit(2, seq(targetSuppliedResultSet=opt(1, NAME), numberOfRecords=opt(2, INTEGER)))),
)
