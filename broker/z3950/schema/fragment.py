"""FragmentSyntax: a piece of a segmented record, with the record's real syntax."""

from broker.z3950.schema.build import INTEGER, OCTETS, OID, at, opt, seq

Fragment = seq(realSyntax=opt(1, OID), remainingOctets=opt(2, INTEGER), fragment=at(3, OCTETS))
