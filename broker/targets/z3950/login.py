"""A member's login, in each form that a target may want it: at Init, or in answer to a challenge."""

import re

from broker.settings.targets import TargetSettings
from broker.targets.connector import Failure, TargetError
from broker.z3950 import messages as m
from broker.z3950.ber import ProtocolError
from broker.z3950.formats import prompt
from broker.z3950.formats.prompt import Prompt, PromptId
from broker.z3950.values import IdPass, OpenLogin

_WORDS = {
    Prompt.NEW_PASSWORD: re.compile(r"new pass"),
    Prompt.PASSWORD: re.compile(r"pass|\bpin\b"),
    Prompt.GROUP: re.compile(r"group"),
    Prompt.USER: re.compile(r"user|login|account|name"),
}


def first_style(settings: TargetSettings, preferred: str) -> str:
    """As ZOOM clients do, a user name alone goes as open authentication."""
    if settings.login != "auto":
        return settings.login
    if preferred != "auto":
        return preferred
    return "open" if settings.password is None and settings.login_group is None else "idpass"


def login_for(settings: TargetSettings, style: str) -> IdPass | OpenLogin | None:
    if settings.user is None:
        return None
    if style == "open":
        parts = (settings.user, settings.login_group, settings.password)
        return OpenLogin("/".join(part for part in parts if part is not None))
    return IdPass(settings.user, settings.password, settings.login_group)


def answer_challenge(request: m.AccessControlRequest, settings: TargetSettings) -> m.AccessControlResponse:
    """The answer, or a `TargetError` that says what the target file lacks."""
    if isinstance(request.challenge, bytes):
        asked = _meaning(request.challenge.decode("latin-1"))
        answer = _answer(Prompt.PASSWORD if asked is None else asked, settings)
        return m.AccessControlResponse(
            answer.encode(errors="surrogateescape"), reference_id=request.reference_id
        )
    try:
        prompts = prompt.read_challenge(request.challenge)
    except ProtocolError as error:
        raise TargetError(Failure.REFUSED, f"its access challenge cannot be answered: {error}") from None
    answers: dict[PromptId, str | bool] = {
        each: each in (Prompt.COPYRIGHT, Prompt.SESSION)  # notices, which want only an acknowledgement
        or _answer(_meaning(each) if isinstance(each, str) else each, settings)
        for each in prompts
    }
    return m.AccessControlResponse(prompt.write_response(answers), reference_id=request.reference_id)


def _meaning(question: str) -> Prompt | None:
    return next((meaning for meaning, words in _WORDS.items() if words.search(question.lower())), None)


def _answer(asked: Prompt | None, settings: TargetSettings) -> str:
    keys = {Prompt.USER: "user", Prompt.PASSWORD: "password", Prompt.GROUP: "login_group"}
    if asked is None or asked not in keys:
        what = "a new password" if asked is Prompt.NEW_PASSWORD else "something other than a login"
        raise TargetError(Failure.REFUSED, f"it asks for {what}, which only a person can give")
    answer: str | None = getattr(settings, keys[asked])
    if answer is None:
        raise TargetError(Failure.REFUSED, f'it asks for a login, and its target file has no "{keys[asked]}"')
    return answer
