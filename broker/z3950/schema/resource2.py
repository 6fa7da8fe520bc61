"""ResourceReport-Format-Resource-2."""

from broker.z3950.schema.build import TEXT, at, opt, seq, seq_of
from broker.z3950.schema.common import IntUnit, StringOrNumeric

Estimate = seq(type=at(1, StringOrNumeric), value=at(2, IntUnit))
ResourceReport = seq(estimates=opt(1, seq_of(Estimate)), message=opt(2, TEXT))
