"""AccessControlFormat-prompt-1."""

from broker.z3950.schema.build import (
    BOOLEAN,
    EXTERNAL,
    INTEGER,
    NULL,
    OCTETS,
    TEXT,
    at,
    choice,
    opt,
    seq,
    seq_of,
)
from broker.z3950.schema.common import DiagRec

PromptId = choice(
    enumeratedPrompt=at(1, seq(type=at(1, INTEGER), suggestedString=opt(2, TEXT))),
    nonEnumeratedPrompt=at(2, TEXT),
)
Encryption = seq(cryptType=opt(1, OCTETS), credential=opt(2, OCTETS), data=at(3, OCTETS))
Challenge = seq_of(
    seq(
        promptId=at(1, PromptId),
        defaultResponse=opt(2, TEXT),
        promptInfo=opt(3, choice(character=at(1, TEXT), encrypted=at(2, Encryption))),
        regExpr=opt(4, TEXT),
        responseRequired=opt(5, NULL),
        allowedValues=opt(6, seq_of(TEXT)),
        shouldSave=opt(7, NULL),
        dataType=opt(8, INTEGER),
        diagnostic=opt(9, EXTERNAL),
    )
)
_Answer = choice(
    string=at(1, TEXT),
    accept=at(2, BOOLEAN),
    acknowledge=at(3, NULL),
    diagnostic=at(4, DiagRec),
    encrypted=at(5, Encryption),
)
Response = seq_of(seq(promptId=at(1, PromptId), promptResponse=at(2, _Answer)))
PromptObject = choice(challenge=at(1, Challenge), response=at(2, Response))
