"""NegotiationRecordDefinition-charSetandLanguageNegotiation-3."""

from broker.z3950.schema.build import (
    BOOLEAN,
    EXTERNAL,
    INTEGER,
    NULL,
    OID,
    TEXT,
    at,
    choice,
    opt,
    seq,
    seq_of,
)

Environment = choice(sevenBit=at(1, NULL), eightBit=at(2, NULL))
InitialSet = seq(
    g0=opt(0, INTEGER),
    g1=opt(1, INTEGER),
    g2=opt(2, INTEGER),
    g3=opt(3, INTEGER),
    c0=at(4, INTEGER),
    c1=opt(5, INTEGER),
)
LeftAndRight = seq(gLeft=at(3, INTEGER), gRight=opt(4, INTEGER))
Iso2022 = choice(
    originProposal=at(
        1,
        seq(
            proposedEnvironment=opt(0, Environment),
            proposedSets=at(1, seq_of(INTEGER)),
            proposedInitialSets=at(2, seq_of(InitialSet)),
            proposedLeftAndRight=at(3, LeftAndRight),
        ),
    ),
    targetResponse=at(
        2,
        seq(
            selectedEnvironment=at(0, Environment),
            selectedSets=at(1, seq_of(INTEGER)),
            selectedinitialSet=at(2, InitialSet),
            selectedLeftAndRight=at(3, LeftAndRight),
        ),
    ),
)
Iso10646 = seq(collections=opt(1, OID), encodingLevel=at(2, OID))
PrivateCharacterSet = choice(
    viaOid=at(1, seq_of(OID)), externallySpecified=at(2, EXTERNAL), previouslyAgreedUpon=at(3, NULL)
)
_charsets = {"iso2022": at(1, Iso2022), "iso10646": at(2, Iso10646), "private": at(3, PrivateCharacterSet)}
OriginProposal = seq(
    proposedCharSets=opt(1, seq_of(choice(**_charsets))),
    proposedlanguages=opt(2, seq_of(TEXT)),
    recordsInSelectedCharSets=opt(3, BOOLEAN),
)
TargetResponse = seq(
    selectedCharSets=opt(1, choice(**_charsets, none=at(4, NULL))),
    selectedLanguage=opt(2, TEXT),
    recordsInSelectedCharSets=opt(3, BOOLEAN),
)
CharSetandLanguageNegotiation = choice(proposal=at(1, OriginProposal), response=at(2, TargetResponse))
