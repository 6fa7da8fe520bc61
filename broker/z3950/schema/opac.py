"""RecordSyntax-opac."""

from broker.z3950.schema.build import BOOLEAN, EXTERNAL, RAW, at, choice, opt, seq, seq_of, tolerant

Volume = seq(enumeration=opt(1, RAW), chronology=opt(2, RAW), enumAndChron=opt(3, RAW))
CircRecord = seq(
    availableNow=at(1, BOOLEAN),
    availabilityDate=opt(2, RAW),
    availableThru=opt(3, RAW),
    restrictions=opt(4, RAW),
    itemId=opt(5, RAW),
    renewable=at(6, BOOLEAN),
    onHold=at(7, BOOLEAN),
    enumAndChron=opt(8, RAW),
    midspine=opt(9, RAW),
    temporaryLocation=opt(10, RAW),
)
HoldingsAndCircData = seq(
    typeOfRecord=opt(1, RAW),
    encodingLevel=opt(2, RAW),
    format=opt(3, RAW),
    receiptAcqStatus=opt(4, RAW),
    generalRetention=opt(5, RAW),
    completeness=opt(6, RAW),
    dateOfReport=opt(7, RAW),
    nucCode=opt(8, RAW),
    localLocation=opt(9, RAW),
    shelvingLocation=opt(10, RAW),
    callNumber=opt(11, RAW),
    shelvingData=opt(12, RAW),
    copyNumber=opt(13, RAW),
    publicNote=opt(14, RAW),
    reproductionNote=opt(15, RAW),
    termsUseRepro=opt(16, RAW),
    enumAndChron=opt(17, RAW),
    volumes=opt(18, seq_of(Volume)),
    circulationData=opt(19, seq_of(CircRecord)),
)
HoldingsRecord = choice(marcHoldingsRecord=at(1, EXTERNAL), holdingsAndCirc=at(2, HoldingsAndCircData))
OPACRecord = seq(bibliographicRecord=opt(1, EXTERNAL), holdingsData=opt(2, seq_of(tolerant(HoldingsRecord))))
