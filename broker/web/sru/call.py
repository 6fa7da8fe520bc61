"""One SRU request, whichever way it came: in the address, as a form, or in a SOAP envelope."""

import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from starlette.requests import Request

from broker.web.sru.diagnostics import Sru, SruError
from merge.formats import xml
from merge.marc.record import RecordError

VERSIONS = ("1.1", "1.2", "2.0")
MAX_PARAMETERS = 100
SOAP_1_1 = "http://schemas.xmlsoap.org/soap/envelope/"
SOAP_1_2 = "http://www.w3.org/2003/05/soap-envelope"

_FORM = "application/x-www-form-urlencoded"
_XML_TYPES = ("application/sru+xml", "text/xml", "application/xml")
_CHARSET = re.compile(r';\s*charset\s*=\s*"?([\w.:-]{1,40})', re.IGNORECASE)
_PACKING = "recordPacking recordXMLEscaping"
# A server may pass over a wish for a kept result set or for facets.
_PASSED_OVER = "resultSetTTL facetLimit facetStart facetSort facetCount"
_FOR_ONE_FACET = ("facetLimit:", "facetStart:", "facetSort:", "facetCount:")  # and an index
_COMMON = "operation version httpAccept renderedBy extraRequestData"
_PARAMETERS = {
    "searchRetrieve": f"query queryType startRecord maximumRecords recordSchema sortKeys {_PACKING} "
    + _PASSED_OVER,
    "scan": "scanClause queryType responsePosition maximumTerms",
    "explain": f"recordSchema {_PACKING}",
}
_REFUSED = {"recordXPath": Sru.XPATH_RETRIEVAL_UNSUPPORTED, "stylesheet": Sru.STYLESHEETS_NOT_SUPPORTED}
# YAZ carries PQF under these names before version 2.0.
_PQF = {"x-pquery": "query", "pQuery": "query", "x-pScanClause": "scanClause", "pScanClause": "scanClause"}


@dataclass
class Call:
    """It can say how to answer at any stage of being read, so a refusal comes in the client's own terms."""

    request: Request
    given: dict[str, str] = field(default_factory=dict)  # without the empty ones
    envelope: str = ""  # SOAP's namespace, if it came in one

    @property
    def databases(self) -> list[str]:
        return re.findall(r"[^\s+,]+", self.request.path_params.get("database", "").strip("/"))

    @property
    def version(self) -> str:
        """Version 2.0 has neither `version` nor `operation`."""
        stated = self.given.get("version", "1.2" if "operation" in self.given else "2.0")
        return stated if stated in VERSIONS else "1.2"

    @property
    def operation(self) -> str:
        implied = "searchRetrieve" if "query" in self.given else "scan" if "scanClause" in self.given else ""
        stated = self.given.get("operation", implied)
        return stated if stated in _PARAMETERS else "explain"

    @property
    def media_type(self) -> str:
        if self.envelope:
            return "application/soap+xml" if self.envelope == SOAP_1_2 else "text/xml"
        # A browser would save SRU's own type as a file, and older clients do not know it.
        accepted = self.given.get("httpAccept") or self.request.headers.get("accept", "")
        usual = _XML_TYPES[0] if self.version == "2.0" else "text/xml"
        return next((each for each in _XML_TYPES if each in accepted.replace(" ", "+")), usual)

    @property
    def escaped(self) -> bool:
        """Records go as text. Version 2.0 renamed the parameter, and its clients still send the old one."""
        return self.given.get("recordXMLEscaping", self.given.get("recordPacking")) == "string"

    def required(self, name: str) -> str:
        if name not in self.given:
            raise SruError(Sru.MANDATORY_PARAMETER_NOT_SUPPLIED, name)
        return self.given[name]

    def number(self, name: str, default: int, least: int | None = None) -> int:
        text = self.given.get(name, str(default)).strip()
        if not re.fullmatch("-?[0-9]{1,18}", text):
            raise _bad_value(name, "must be a whole number")
        if least is not None and int(text) < least:
            raise _bad_value(name, f"must be a whole number, {least} or more")
        return int(text)

    def choice(self, name: str, *values: str) -> str:
        """One of the values, the first by default."""
        if (value := self.given.get(name, values[0])) not in values:
            raise _bad_value(name, f"can be {', '.join(values)}")
        return value

    async def read(self) -> None:
        self._take(_pairs(self.request.scope["query_string"], "utf-8"))
        if self.request.method == "POST" and (body := await self.request.body()):
            stated = self.request.headers.get("content-type", _FORM)
            kind, charset = stated.partition(";")[0].strip().lower(), _CHARSET.search(stated)
            if kind == _FORM:
                self._take(_pairs(body, charset[1] if charset else "utf-8"))
            elif kind in (*_XML_TYPES, "application/soap+xml"):
                self._open_envelope(body, charset[1] if charset else None)
            else:
                raise _bad_value("Content-Type", f"must be {_FORM}, or text/xml for SOAP", 415)
        self._check()

    def _take(self, pairs: list[tuple[str, str]]) -> None:
        repeated = ""
        for name, value in pairs:
            if name in _PQF:
                name, self.given["queryType"] = _PQF[name], "pqf"
            if value and not name.startswith("x-") and self.given.setdefault(name, value) != value:
                repeated = name
        if repeated:
            raise _bad_value(repeated[:40], "is given twice, with different values")

    def _open_envelope(self, body: bytes, charset: str | None) -> None:
        self.envelope = SOAP_1_1
        try:
            root = xml.parse(body, charset)
        except RecordError as error:
            raise _bad_value("Envelope", f"cannot be read: {error}", 400) from None
        if root.tag == f"{{{SOAP_1_2}}}Envelope":
            self.envelope = SOAP_1_2
        asked = root.find("{*}Body/*")
        if asked is None or len(asked) > MAX_PARAMETERS:
            raise _bad_value("Envelope", f"needs a Body with a request of up to {MAX_PARAMETERS} parts", 400)
        pairs = [(xml.name(child), xml.text(child)) for child in asked if xml.name(child) != "database"]
        self._take([("operation", xml.name(asked).removesuffix("Request")), *pairs])
        if "docs.oasis-open.org/ns/search-ws/" in str(asked.tag):
            self.given.setdefault("version", "2.0")

    def _check(self) -> None:
        if self.given.get("version", self.version) != self.version:
            raise SruError(Sru.UNSUPPORTED_VERSION, VERSIONS[-1], f"The versions are {', '.join(VERSIONS)}")
        if self.given.get("operation", self.operation) != self.operation:
            raise SruError(Sru.UNSUPPORTED_OPERATION, self.given["operation"])
        known = f"{_COMMON} {_PARAMETERS[self.operation]}".split()
        for name in self.given:
            if name in known or (name.startswith(_FOR_ONE_FACET) and self.operation == "searchRetrieve"):
                continue
            if "operation" not in self.given and self.operation == "explain" and name not in _REFUSED:
                self.required("query")
            raise SruError(_REFUSED.get(name, Sru.UNSUPPORTED_PARAMETER), name)
        packings = ("xml", "string", *(("packed", "unpacked") if self.version == "2.0" else ()))
        for name, values in (("recordPacking", packings), ("recordXMLEscaping", packings[:2])):
            if self.given.get(name, "xml") not in values:
                raise SruError(Sru.UNSUPPORTED_RECORD_PACKING, self.given[name])
        wanted = self.given.get("httpAccept", "*/*").replace(" ", "+")
        if not any(each in wanted for each in (*_XML_TYPES, "*/*")):
            raise _bad_value("httpAccept", f"can be {', '.join(_XML_TYPES)}", 406)


def _pairs(data: bytes, charset: str) -> list[tuple[str, str]]:
    """Text in the wrong charset is refused, as searching for it would find nothing and not say why."""
    try:
        raw = parse_qsl(data.decode("latin-1"), encoding="latin-1", max_num_fields=MAX_PARAMETERS)
    except ValueError:
        raise SruError(Sru.UNSUPPORTED_PARAMETER, "", f"The limit is {MAX_PARAMETERS} parameters") from None
    pairs = []
    for name, value in raw:
        try:
            pairs.append((name, value.encode("latin-1").decode(charset)))
        except LookupError:
            raise _bad_value("Content-Type", f"names the unknown charset {charset}", 415) from None
        except ValueError:
            raise _bad_value(name[:40], f"is not text in {charset}") from None
    return pairs


def _bad_value(name: str, why: str, status: int = 200) -> SruError:
    return SruError(Sru.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} {why}", status)
