"""Search by e-mail.

Anyone can forge a sender. So a reply goes only to the address on an account, never to one that the message
gives, and only so often; and nothing is said to strangers or to machines.
"""

import hashlib
import itertools
import re
from dataclasses import dataclass, replace
from email import message_from_bytes, policy
from email.message import EmailMessage
from email.utils import getaddresses

import lxml.html
from lxml.etree import LxmlError

from broker.access.denied import AccessDenied
from broker.access.visit import Visit
from broker.federation.outcome import NoAnswer, State
from broker.query.ccl import parse_ccl
from broker.query.errors import QueryError
from broker.settings.config import Config
from broker.tasks.checks import MAX_LINE, one_line
from broker.tasks.context import Context
from broker.tasks.mail import letters, outbox
from broker.tasks.mail.letters import Letter
from broker.tasks.store import schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import folded
from broker.z3950.diagnostics import DiagnosticError
from merge.formats.export import FORMATS

MAX_MESSAGE_BYTES = 256 << 10  # the rest, such as an attachment, is not looked at
MAX_LINES = 200
SHOWN = 20

_DAEMONS = re.compile(
    r"(mailer-daemon|postmaster|no-?reply|owner-.*|.*-request|.*-bounces)@.*", re.IGNORECASE
)
_COMMAND = re.compile(r"(find|base|show|format|help)(?::?\s+(.*))?", re.IGNORECASE)
_END = re.compile(r"--|>.*|_{5,}|-{3,}.*|On .* wrote:")  # of what the sender wrote
_PREFIXES = re.compile(r"^((re|fwd?|aw|sv):\s*)+", re.IGNORECASE)
HELP = f"""Put a CCL query on the first line of your message, or in its subject:

    find ti=pride and prejudice and au=austen

These lines may follow:

    base NAME      search only this library or group
    show 50        how many titles to list (usually {SHOWN}, at most {letters.MAX_LISTED})
    format ris     attach them as a file: {", ".join(FORMATS)}
"""


class Unreadable(Exception):
    """The input is not a mail message."""


class Ignored(Exception):
    """The message gets no reply, for this reason."""


@dataclass(frozen=True, slots=True)
class Inquiry:
    sender: str
    message_id: str
    subject: str
    commands: dict[str, str]


def read(data: bytes, config: Config) -> Inquiry:
    try:
        message = message_from_bytes(
            data[:MAX_MESSAGE_BYTES].removeprefix(b"\xef\xbb\xbf"), policy=policy.default
        )
        if not message.keys():
            raise Unreadable("standard input has no mail message: it must start with headers such as From:")
        sender = _sender(message, config)
        subject = one_line(str(message.get("Subject", "")))[:MAX_LINE]
        return Inquiry(sender, _raw(message, "message-id"), subject, _commands(_text(message), subject))
    except (Unreadable, Ignored):
        raise
    except Exception as error:  # the mail parser fails in many ways on malformed headers
        raise Ignored("the message is malformed") from error


def _raw(message: EmailMessage, name: str) -> str:
    values = (value for key, value in message.raw_items() if key.lower() == name)
    return one_line(", ".join(values).encode(errors="surrogateescape").decode(errors="replace"))


def _sender(message: EmailMessage, config: Config) -> str:
    senders = [address for _, address in getaddresses([_raw(message, "from")]) if address]
    if len(senders) != 1:
        raise Ignored("the message does not have exactly one sender")
    envelope = (message.get_unixfrom() or "").split()[1:2]
    if (
        _raw(message, "auto-submitted").lower().partition(";")[0].strip() not in ("", "no")
        or _raw(message, "precedence").lower() in ("bulk", "list", "junk", "auto_reply")
        or _raw(message, "return-path") == "<>"
        or envelope in (["MAILER-DAEMON"], ["<>"])
        or any(name in message for name in ("List-Id", "X-Autoreply", "X-Autorespond"))
        or message.get_content_type() == "multipart/report"
        or folded(letters.sender_of(config)) in (folded(senders[0]), folded(_raw(message, "x-loop")))
        or _DAEMONS.fullmatch(senders[0])
    ):
        raise Ignored("the message was sent by a machine")
    return senders[0]


def _text(message: EmailMessage) -> str:
    if (body := message.get_body(("plain", "html"))) is None:
        return ""
    data = body.get_payload(decode=True)
    assert isinstance(data, bytes)
    try:
        text = data.decode(body.get_content_charset() or "utf-8")
    except (LookupError, UnicodeError):
        text = data.decode(errors="replace")
    if body.get_content_subtype() == "html":
        return _from_html(text)
    if str(body.get_param("format", "")).lower() == "flowed":
        text = re.sub(r"(?<!^--) \r?\n", "" if body.get_param("delsp") == "yes" else " ", text, flags=re.M)
    return text


def _from_html(text: str) -> str:
    try:
        page = lxml.html.document_fromstring(" ".join(text.split()))
    except (LxmlError, ValueError):
        return ""
    for hidden in list(page.iter("head", "style", "script", "blockquote")):
        hidden.drop_tree()
    for block in page.iter("br", "p", "div", "li", "tr"):
        block.text, block.tail = "\n" + (block.text or ""), "\n" + (block.tail or "")
    return page.text_content()


def _commands(text: str, subject: str) -> dict[str, str]:
    """Without a "find" line, the query is the first line with a qualifier, the first line, or the subject."""
    lines = map(one_line, text.lstrip("\ufeff").splitlines()[:MAX_LINES])
    commands: dict[str, str] = {}
    others = []
    for line in itertools.takewhile(lambda line: not _END.fullmatch(line), lines):
        if (found := _COMMAND.fullmatch(line)) and _is_command(found[1].lower(), found[2] or ""):
            commands.setdefault(found[1].lower(), found[2] or "")
        elif line:
            others.append(line)
    candidates = [*others, _PREFIXES.sub("", subject)]
    commands.setdefault("find", next((each for each in candidates if "=" in each), candidates[0]))
    return commands


def _is_command(word: str, rest: str) -> bool:
    """As against a title that starts with the same word."""
    return {"help": not rest, "show": rest.isdecimal(), "find": True}.get(word, len(rest.split()) == 1)


async def answer(context: Context, inquiry: Inquiry) -> str:
    """Queue the reply, and return its id. Raises Ignored or StoreError."""
    accounts = context.config.access.accounts.items()
    own = (
        name for name, each in accounts if each.enabled and folded(each.email or "") == folded(inquiry.sender)
    )
    try:
        visit = context.gate.on_behalf(next(own))
    except (StopIteration, AccessDenied):
        raise Ignored("no account has the sender's address") from None
    assert visit.account and visit.email
    subject = f"Re: {_PREFIXES.sub('', inquiry.subject) or 'your search'}"
    letter = Letter(visit.email, subject, "", answers=inquiry.message_id)
    if inquiry.message_id:  # a mail server may deliver a message twice
        letter = replace(
            letter, id=hashlib.sha256(f"{visit.account} {inquiry.message_id}".encode()).hexdigest()[:24]
        )
    await context.store.read(_check, context.config, visit.account, letter)
    await context.federation.prepare([target for each in visit.databases()[:1] for target in each.members])
    letter = await _filled(letter, visit, inquiry.commands, context.config)
    await context.store.write(_queue, context.config, visit.account, letter)
    return letter.id


def _check(tx: Transaction, config: Config, account: str, letter: Letter) -> None:
    if outbox.mails(tx, schema.outbox.c.id == letter.id):
        raise Ignored("the message has been answered already")
    if not outbox.has_room(tx, config, account):
        raise Ignored(f"{account} has had {config.mail.per_hour} messages in the last hour")


def _queue(tx: Transaction, config: Config, account: str, letter: Letter) -> None:
    _check(tx, config, account, letter)
    outbox.queue(tx, config, letter, account=account)


async def _filled(letter: Letter, visit: Visit, commands: dict[str, str], config: Config) -> Letter:
    text, wanted = commands["find"], commands.get("format", "").lower()
    if "help" in commands or text.lower() in ("", "help"):
        return replace(letter, text=HELP)
    if "\ufffd" in text:
        said = "Your query is not in the character set that the message states. Please send it in UTF-8.\n"
        return replace(letter, text=said)
    if wanted and wanted not in FORMATS:
        return replace(letter, text=f'There is no format "{wanted[:40]}".\n\n{HELP}')
    start = f"Your search: {text[:MAX_LINE]}\n\n"
    count = max(1, min(int(commands.get("show", str(SHOWN))[:9]), letters.MAX_LISTED))
    try:
        results = await visit.search(parse_ccl(text), re.findall("[^,+]+", commands.get("base", "")))
        hits = await visit.fetch(results, 1, count)
        attachment = letters.attached(hits, wanted) if wanted and hits else None
    except QueryError as error:
        return replace(letter, text=f"{start}It cannot be read: {error}\n\n{HELP}")
    except NoAnswer:
        return replace(
            letter, text=f"{start}None of the libraries could answer it. Please try again later.\n"
        )
    except DiagnosticError as error:
        return replace(letter, text=f"{start}It could not be done: {error}\n")
    found = f"Found: {'up to ' if results.estimated else ''}{letters.counted(results.count, 'title')}."
    if len(hits) < results.count:
        found += f" Here are the first {len(hits)}."
    if missing := [each.name for each in results.outcomes if each.state is not State.OK]:
        found += f"\nResults are missing from: {', '.join(missing)}."
    return replace(letter, text=f"{start}{found}\n\n{letters.listed(hits, config)}", attachment=attachment)
