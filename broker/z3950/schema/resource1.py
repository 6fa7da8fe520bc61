"""ResourceReport-Format-Resource-1."""

from broker.z3950.schema.build import INTEGER, TEXT, at, opt, seq, seq_of

Estimate = seq(type=at(1, INTEGER), value=at(2, INTEGER), currency_code=opt(3, INTEGER))
ResourceReport = seq(estimates=at(1, seq_of(Estimate)), message=at(2, TEXT))
