"""RecordSyntax-summary."""

from broker.z3950.schema.build import INTEGER, RAW, Optional, at, opt, seq, seq_of
from broker.z3950.schema.common import OtherInformation

FormatSpec = seq(type=at(1, RAW), size=opt(2, INTEGER), bestPosn=opt(3, INTEGER))
BriefBib = seq(
    title=at(1, RAW),
    author=opt(2, RAW),
    callNumber=opt(3, RAW),
    recordType=opt(4, RAW),
    bibliographicLevel=opt(5, RAW),
    format=opt(6, seq_of(FormatSpec)),
    publicationPlace=opt(7, RAW),
    publicationDate=opt(8, RAW),
    targetSystemKey=opt(9, RAW),
    satisfyingElement=opt(10, RAW),
    rank=opt(11, INTEGER),
    documentId=opt(12, RAW),
    abstract=opt(13, RAW),
    otherInfo=Optional(OtherInformation),
)
