"""prompt-1: an access-control challenge as a list of prompts, and the answers to it."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.enums import OpenEnum
from broker.z3950.external import pack, unpack
from broker.z3950.values import External


class Prompt(OpenEnum):
    GROUP = 0
    USER = 1
    PASSWORD = 2
    NEW_PASSWORD = 3
    COPYRIGHT = 4
    SESSION = 5


# A string is a question in the target's own words.
PromptId: TypeAlias = Prompt | str


def write_challenge(prompts: Iterable[PromptId]) -> External:
    items = [{"promptId": _write_id(each), "responseRequired": True} for each in prompts]
    return pack(oids.PROMPT1, ("challenge", items))


def read_challenge(external: External) -> tuple[PromptId, ...]:
    return tuple(_read_id(*each["promptId"]) for each in _items(external, "challenge"))


def write_response(answers: Mapping[PromptId, str | bool]) -> External:
    items = [
        {
            "promptId": _write_id(prompt),
            "promptResponse": ("string" if isinstance(answer, str) else "accept", answer),
        }
        for prompt, answer in answers.items()
    ]
    return pack(oids.PROMPT1, ("response", items))


def read_response(external: External) -> dict[PromptId, str | bool]:
    """An acknowledgement is True. Encrypted answers and diagnostics count as no answer."""
    answers = ((each["promptId"], each["promptResponse"][1]) for each in _items(external, "response"))
    return {_read_id(*prompt): answer for prompt, answer in answers if isinstance(answer, str | bool)}


def _items(external: External, expected: str) -> Any:
    kind, items = unpack(external, oids.PROMPT1)
    if kind != expected:
        raise ProtocolError(f"expected a {expected}, not a {kind}")
    return items


def _write_id(prompt: PromptId) -> Any:
    return (
        ("nonEnumeratedPrompt", prompt) if isinstance(prompt, str) else ("enumeratedPrompt", {"type": prompt})
    )


def _read_id(kind: str, value: Any) -> PromptId:
    return Prompt(value["type"]) if kind == "enumeratedPrompt" else str(value)
