"""A user and password, from Init or from the answer to an Access-control challenge."""

from broker.z3950 import messages as m
from broker.z3950.ber import ProtocolError
from broker.z3950.codec.primitives import read_text
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.formats import prompt
from broker.z3950.formats.prompt import Prompt
from broker.z3950.values import External, IdPass, OpenLogin

CHALLENGE = m.AccessControlRequest(prompt.write_challenge((Prompt.USER, Prompt.PASSWORD)))


def from_init(login: OpenLogin | IdPass | External | None) -> tuple[str | None, str | None]:
    """Clients send empty boxes as empty strings, which is no login at all."""
    if isinstance(login, External):
        raise DiagnosticError(Bib1.AUTHENTICATION_SYSTEM_ERROR, "log in with idPass or as user/password")
    if isinstance(login, OpenLogin):
        user, _, password = login.text.partition("/")
        login = IdPass(user, password)
    return (login.user or None, login.password or None) if login else (None, None)


def from_answer(answer: m.AccessControlResponse) -> tuple[str, str]:
    """The answer is in prompt-1, or "user/password" in the simple form."""
    user: object = None
    password: object = None
    if isinstance(answer.response, bytes):
        user, password = from_init(OpenLogin(read_text(answer.response)))
    elif answer.response:
        try:
            given = prompt.read_response(answer.response)
        except ProtocolError as error:
            raise DiagnosticError(Bib1.ACCESS_CONTROL_FAILURE, str(error)) from None
        user, password = given.get(Prompt.USER), given.get(Prompt.PASSWORD)
    if not (user and isinstance(user, str) and isinstance(password, str)):
        raise DiagnosticError(Bib1.ACCESS_CONTROL_FAILURE, "a user name and a password are needed")
    return user, password
