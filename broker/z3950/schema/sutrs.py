"""RecordSyntax-SUTRS."""

from broker.z3950.schema.build import RAW

SutrsRecord = RAW
