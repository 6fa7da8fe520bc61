"""Handing one message to the mail server, or to a folder. It blocks."""

import os
import smtplib
import socket
import ssl
from contextlib import closing, suppress
from pathlib import Path

from broker.settings.tasks import MailSettings
from broker.tasks.checks import MAX_LINE, one_line
from broker.tasks.store.database import opened_folder

TIMEOUT_SECONDS = 20  # for each step
_PORTS = {"starttls": 587, "implicit": 465, "none": 25}


class MailError(Exception):
    def __init__(self, cause: str, *, lasting: bool = False) -> None:
        super().__init__(one_line(cause)[:MAX_LINE])
        self.lasting = lasting


def deliver(settings: MailSettings, id: str, recipient: str, message: bytes) -> None:
    """Only a refusal of this recipient or message is lasting: the operator can mend anything else."""
    if not settings.enabled:
        raise MailError("no mail server is set under [mail]")
    try:
        if settings.folder:
            _file(Path(settings.folder), id, message)
        else:
            _send(settings, recipient, message)
    except smtplib.SMTPRecipientsRefused as error:
        code, said = next(iter(error.recipients.values()))
        raise MailError(_answer(settings, code, said), lasting=code >= 500 and code != 530) from None
    except smtplib.SMTPResponseException as error:
        lasting = isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500
        raise MailError(_answer(settings, error.smtp_code, error.smtp_error), lasting=lasting) from None
    except UnicodeError:
        raise MailError("[mail]: the host or the login has a character that SMTP cannot carry") from None
    except (OSError, ValueError) as error:
        raise MailError(f"{settings.host or settings.folder}: {error}") from None


def _answer(settings: MailSettings, code: int, said: bytes | str) -> str:
    return f"{settings.host} said {code} {said if isinstance(said, str) else said.decode(errors='replace')}"


def _send(settings: MailSettings, recipient: str, message: bytes) -> None:
    assert settings.sender
    context = ssl.create_default_context(cafile=settings.ca_file)
    place = (settings.host, settings.port or _PORTS[settings.tls], socket.gethostname())
    server = (
        smtplib.SMTP_SSL(*place, timeout=TIMEOUT_SECONDS, context=context)
        if settings.tls == "implicit"
        else smtplib.SMTP(*place, timeout=TIMEOUT_SECONDS)
    )
    with closing(server):
        if settings.tls == "starttls":
            server.starttls(context=context)  # raises if it is not offered
        if settings.user is not None:
            server.login(settings.user, settings.read_password("mail") or "")
        options = [] if message.isascii() else ["SMTPUTF8"]
        server.sendmail(settings.sender, [recipient], message, options)
        with suppress(OSError):  # it has been taken, and must not be sent again
            server.quit()


def _file(folder: Path, id: str, message: bytes) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = folder / f".{id}"
    draft.touch(mode=0o600)
    with draft.open("wb") as file:
        file.write(message)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / f"{id}.eml")
    with opened_folder(folder) as descriptor:
        os.fsync(descriptor)
