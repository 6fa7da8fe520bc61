"""OAI-PMH 2.0 from the harvester's side: one request at a time, and what its answer says.

The libraries for this hide the resumption token inside an iterator and read answers of any size. Requests go
by the link that SRU members use, so the same limits, redirects, login and Retry-After apply.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from http import HTTPStatus
from urllib.parse import parse_qsl, urlencode, urlsplit

import trio

from broker.settings.targets import Member
from broker.targets.connector import Failure, TargetError
from broker.targets.sru.http import HttpLink
from broker.targets.sru.retry_after import RetryAfter
from broker.z3950.diagnostics import printable
from merge.formats import xml
from merge.formats.recognise import from_element
from merge.marc.record import Field, Record, RecordError
from merge.marc.structure import assemble

REQUEST_SECONDS = 900.0  # with any pauses that the repository asks for
RETRY_SECONDS = (1.0, 3.0, 9.0)  # before each further try of a request that failed

# Parts of the namespaces that can be read, the richest first.
_NAMESPACES = ("loc.gov/marc21/slim", "marcxchange", "unimarc", "loc.gov/mods", "/oai_dc")
_PROTOCOL_KEYS = ("verb", "metadataPrefix", "set", "from", "until", "identifier", "resumptionToken")
_MAX_IDENTIFIER = 500
_RECORD = re.compile(r"<((?:[\w.-]{1,40}:)?)metadata(?:\s[^<>]*)?>.*?</\1metadata>", re.DOTALL)
_PREFIX = re.compile(r"(</?|\s)(?!xmlns|xml:)[\w.-]+:(?=[\w.-]+(?:[\s/>]|=[\"']))")


class OaiError(Exception):
    """The message is for people. `code` is the protocol's, if the repository gave one."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(printable(message[:500]))
        self.code = code


@dataclass(frozen=True, slots=True)
class Identity:
    name: str
    in_seconds: bool  # or else its datestamps are days
    keeps_deletions: bool


@dataclass(frozen=True, slots=True)
class Page:
    items: list[tuple[str, Record | RecordError | None]]  # by identifier; None is a deletion
    token: str
    total: int | None  # in the whole list
    date: datetime  # by the repository's clock


def base_and_set(address: str) -> tuple[str, str]:
    """People paste an address with a request in it, such as `?verb=ListRecords&set=books`."""
    parts = urlsplit(address.strip())
    given = parse_qsl(parts.query, keep_blank_values=True)
    own = urlencode([(key, value) for key, value in given if key not in _PROTOCOL_KEYS])
    return parts._replace(query=own, fragment="").geturl(), dict(given).get("set", "")


class Repository:
    """Its methods raise OaiError."""

    def __init__(self, member: Member, retries: tuple[float, ...] | None = None) -> None:
        settings = member.settings
        base, named_set = base_and_set(settings.oai)
        self.set = settings.oai_set or named_set
        self._retries = RETRY_SECONDS if retries is None else retries
        # Beside a `url`, the login is that server's, and the repository may be someone else's.
        given = replace(member.in_index().settings, url=base, user=None if settings.url else settings.user)
        try:
            self._link = HttpLink(replace(member, settings=given), RetryAfter())
        except TargetError as error:
            raise OaiError(str(error)) from None

    async def aclose(self) -> None:
        await self._link.aclose()

    async def identify(self) -> Identity:
        root = await self._ask(verb="Identify")
        return Identity(
            xml.text(root, "Identify", "repositoryName"),
            "hh" in xml.text(root, "Identify", "granularity"),
            xml.text(root, "Identify", "deletedRecord") == "persistent",
        )

    async def formats(self) -> list[str]:
        """The prefixes of the formats that can be read, the best first. A prefix itself means nothing."""
        root, ranked = await self._ask(verb="ListMetadataFormats"), []
        for each in xml.children(root, "ListMetadataFormats", "metadataFormat"):
            prefix, namespace = xml.text(each, "metadataPrefix"), xml.text(each, "metadataNamespace").lower()
            if ranks := [rank for rank, part in enumerate(_NAMESPACES) if part in namespace]:
                ranked.append((ranks[0], "holdings" not in prefix.lower(), prefix))
        # Every repository must offer oai_dc. FOLIO's marc21_withholdings has the copies too.
        return list(dict.fromkeys([*(prefix for *_, prefix in sorted(ranked)), "oai_dc"]))

    async def page(self, arguments: dict[str, str]) -> Page:
        root = await self._ask(verb="ListRecords", **arguments)
        items = [_item(each) for each in xml.children(root, "ListRecords", "record")]
        token = next(root.iter("{*}resumptionToken"), None)
        size = "" if token is None else token.get("completeListSize", "")
        return Page(
            [item for item in items if item[0]],
            "" if token is None else (token.text or "").strip(),
            int(size) if size.isdecimal() and len(size) < 12 else None,
            _date(xml.text(root, "responseDate")),
        )

    async def _ask(self, **arguments: str) -> xml.Element:
        for pause in self._retries:
            try:
                return await self._ask_once(arguments)
            except OaiError as error:
                if error.code:
                    raise
            await trio.sleep(pause)
        return await self._ask_once(arguments)

    async def _ask_once(self, arguments: dict[str, str]) -> xml.Element:
        try:
            with trio.fail_after(REQUEST_SECONDS):
                reply = await self._link.ask(arguments)
        except trio.TooSlowError:
            raise OaiError(f"no answer in {REQUEST_SECONDS:g} s") from None
        except TargetError as error:
            final = "refused" if error.failure is Failure.GARBLED else ""
            raise OaiError(str(error).replace('"url"', '"oai"'), final) from None
        root = _parsed(reply.body)
        if root is None or xml.name(root) != "OAI-PMH":
            is_final = HTTPStatus.BAD_REQUEST <= reply.status < HTTPStatus.INTERNAL_SERVER_ERROR
            what = (
                "its answer is not whole OAI-PMH" if reply.status == HTTPStatus.OK else f"HTTP {reply.status}"
            )
            raise OaiError(what, "refused" * is_final)
        for refusal in xml.children(root, "error"):
            code = refusal.get("code") or "error"
            if code == "noRecordsMatch" and "resumptionToken" not in arguments:
                return root
            raise OaiError(f"it answered {code}: {xml.text(refusal)}", code)
        if next(xml.children(root, arguments["verb"]), None) is None:
            raise OaiError(f"its answer has no {arguments['verb']}")
        return root


def _parsed(body: bytes) -> xml.Element | None:
    """A record that is not well-formed must not cost its page, and with it the rest of the list."""

    def checked(found: re.Match[str]) -> str:
        try:
            xml.parse(_PREFIX.sub(r"\1", found[0]))
        except RecordError:
            return ""
        return found[0]

    try:
        return xml.parse(body)
    except RecordError:
        text = xml.decode(body, xml.declared_encoding(body))
    try:
        return xml.parse(_RECORD.sub(checked, text)) if text.rstrip().endswith("OAI-PMH>") else None
    except RecordError:
        return None


def _item(element: xml.Element) -> tuple[str, Record | RecordError | None]:
    identifier = xml.text(element, "header", "identifier")[:_MAX_IDENTIFIER]
    if any(header.get("status") == "deleted" for header in xml.children(element, "header")):
        return identifier, None
    try:
        if (metadata := next(xml.children(element, "metadata"), None)) is None:
            raise RecordError("its metadata is missing or is not well-formed XML")
        record = from_element(metadata)
        is_marc = next(metadata.iter("{*}datafield", "{*}controlfield"), None) is not None
        if not (is_marc and record.control("001").strip()):
            others = (each for each in record.fields() if each.tag != "001")
            record = assemble(record.leader, [Field("001", identifier), *others])
    except RecordError as error:
        return identifier, error
    return identifier, record


def _date(text: str) -> datetime:
    try:
        date = datetime.fromisoformat(text)
    except ValueError:
        return datetime.now(UTC)
    return date.replace(tzinfo=date.tzinfo or UTC) if 1990 < date.year < 9000 else datetime.now(UTC)
