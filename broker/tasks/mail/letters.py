"""Writing messages. Nobody's text goes into a header but the subject, and there only as one inert line."""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime
from urllib.parse import quote

from broker.federation.hit import Hit
from broker.settings.config import Config
from broker.tasks.checks import one_line
from broker.translations import ENGLISH, N_, Language
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.formats.export import FORMATS
from merge.formats.text import to_text

MAX_SUBJECT = 150
MAX_NAME = 60
MAX_ATTACHMENT_BYTES = 7 << 20  # under 10 MB as mail
MAX_LISTED = 100
LOOP_HEADER = "X-Loop"

# The labels of `to_text` that no page has, so that they are translated too.
_LABELS = N_("Place"), N_("Extent"), N_("Summary"), N_("Link"), N_("Record id")
_MESSAGE_ID = re.compile(r"<[\w.!#$%&'*+/=^`{|}~-]{1,200}@[\w.-]{1,200}>", re.ASCII)


@dataclass(frozen=True, slots=True)
class Attachment:
    name: str
    media_type: str
    data: bytes


@dataclass(frozen=True, slots=True)
class Letter:
    recipient: str
    subject: str
    text: str
    attachment: Attachment | None = None
    reply_to: str | None = None
    answers: str | None = None  # it is a reply, to the message with this id if that has one
    id: str = field(default_factory=lambda: secrets.token_hex(12))


def sender_of(config: Config) -> str:
    return config.mail.sender or "zbroker@localhost"


def header_text(text: str) -> str:
    # The mail library decodes what looks like an encoded word, which could bring line ends back.
    return one_line(text).replace("=?", "= ?")[:MAX_SUBJECT].strip()


def compose(letter: Letter, config: Config, now: datetime) -> bytes:
    sender = sender_of(config)
    plain = (sender + letter.recipient + (letter.reply_to or "")).isascii()
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit", utf8=not plain))
    # The library loses the quotes round a name that it folds, so the name has nothing that needs them.
    message["From"] = _address(sender, " ".join(re.findall(r"[\w'-]+", config.name))[:MAX_NAME].strip())
    message["To"] = _address(letter.recipient)
    if letter.reply_to:
        message["Reply-To"] = _address(letter.reply_to)
    message["Subject"] = header_text(letter.subject)
    message["Date"] = format_datetime(now)
    domain = sender.rpartition("@")[2]
    message["Message-ID"] = f"<{letter.id}@{domain if domain.isascii() else 'zbroker.invalid'}>"
    message["Auto-Submitted"] = "auto-generated" if letter.answers is None else "auto-replied"
    message["X-Auto-Response-Suppress"] = "OOF, AutoReply"
    message[LOOP_HEADER] = sender
    if letter.answers and _MESSAGE_ID.fullmatch(letter.answers):
        message["In-Reply-To"] = message["References"] = letter.answers
    message.set_content(letter.text, cte="quoted-printable")
    if file := letter.attachment:
        main, _, sub = file.media_type.partition("/")
        charset = {"charset": "utf-8"} if main == "text" else {}
        message.add_attachment(file.data, main, sub, filename=file.name, params=charset)
    return message.as_bytes()


def _address(address: str, name: str = "") -> Address:
    user, _, domain = address.rpartition("@")
    return Address(name, user, domain)


def attached(hits: Sequence[Hit], format_name: str) -> Attachment:
    chosen = FORMATS[format_name]
    data = b"".join(chosen.write(hit.record for hit in hits))
    if len(data) > MAX_ATTACHMENT_BYTES:
        limit = f"the limit is {MAX_ATTACHMENT_BYTES >> 20} MB in one message"
        raise DiagnosticError(Bib1.ES_TOO_MANY_RECORDS, limit)
    return Attachment(f"records.{chosen.extension}", chosen.media_type, data)


def listed(hits: Sequence[Hit], config: Config, language: Language = ENGLISH) -> str:
    """Titles for people to read, each with its page if the broker has a public address."""
    entries = []
    for number, hit in enumerate(hits[:MAX_LISTED], 1):
        page = (
            config.web.public_url and f"{config.web.public_url.rstrip('/')}/record/{quote(hit.id, safe='')}\n"
        )
        entries.append(f"[{number}]\n{to_text(hit.record, language.gettext).rstrip()}\n{page or ''}")
    if len(hits) > MAX_LISTED:
        entries.append(language.gettext("and {count} more", count=len(hits) - MAX_LISTED) + "\n")
    return "\n".join(entries)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
