"""A lender's ISO 18626 system on loopback, and its messages as deployed systems shape them."""

import contextlib
import functools
import itertools
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from lxml import etree

from tests.support.tools import SHARED

NAMESPACE = "http://illtransactions.org/2013/iso18626"
SCHEMA = "data/schemas/ISO-18626-v1_2.xsd"
OURS = "XX-Broker"

_numbers = itertools.count(1)


@functools.cache
def _schema():
    return etree.XMLSchema(file=str(SHARED / SCHEMA)) if (SHARED / SCHEMA).exists() else None


def valid(data):
    """The message's root, once it has been checked against the published schema, where that is at hand."""
    root = etree.fromstring(data)
    if _schema():
        _schema().assertValid(root)
    return root


def said(root, name):
    return root.findtext(f".//{{{NAMESPACE}}}{name}")


def _element(name, value):
    return "" if value is None else f"<{name}>{value}</{name}>"


def answer(agency, request_id, status, reason="StatusChange", *, shape="crosslink", minute=None, **more):
    """A supplyingAgencyMessage. Each is later than the last, unless `minute` says when it was written.

    CrossLink's times have nanoseconds. ReShare's JAXB uses a prefix and offsets, and its notes are numbered.
    """
    number = next(_numbers)
    time = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(minutes=number if minute is None else minute)
    stamp = f"{time:%Y-%m-%dT%H:%M:%S}" + (".123456789Z" if shape == "crosslink" else ".123+00:00")
    note = f"{more.get('note', '')}#seq:{number}#" if shape == "reshare" else more.get("note")
    agencies = "".join(
        f"<{side}AgencyId><agencyIdType>ISIL</agencyIdType>"
        f"<agencyIdValue>{symbol}</agencyIdValue></{side}AgencyId>"
        for side, symbol in (("supplying", agency), ("requesting", more.get("to", OURS)))
    )
    due = more.get("due") and f"{more['due']}T23:59:59-05:00"
    login = more.get("secret") and _element("securityCode", more["secret"])
    delivery = _element("itemId", more.get("item")) + _element("loanCondition", more.get("condition"))
    body = (
        f"<supplyingAgencyMessage><header>{agencies}<multipleItemRequestId></multipleItemRequestId>"
        f"<timestamp>{stamp}</timestamp><requestingAgencyRequestId>{request_id}</requestingAgencyRequestId>"
        "<supplyingAgencyRequestId>their-7</supplyingAgencyRequestId>"
        f"{_element('requestingAgencyAuthentication', login)}</header>"
        f"<messageInfo><reasonForMessage>{reason}</reasonForMessage>"
        f"{_element('answerYesNo', more.get('yes'))}"
        f"{_element('note', note)}{_element('reasonUnfilled', more.get('why'))}</messageInfo>"
        f"<statusInfo>{_element('status', status)}{_element('dueDate', due)}"
        f"<lastChange>{stamp}</lastChange></statusInfo>"
        f"{_element('deliveryInfo', f'<dateSent>{stamp}</dateSent>{delivery}' if delivery else None)}"
        "</supplyingAgencyMessage>"
    )
    start = f'<ISO18626Message xmlns="{NAMESPACE}" xmlns:ill="{NAMESPACE}" ill:version="1.2">'
    if shape == "reshare":
        body = body.replace("<", "<ill:").replace("<ill:/", "</ill:")
        start = f'<ill:ISO18626Message xmlns:ill="{NAMESPACE}" ill:version="1.2">'
        return f"{start}{body}</ill:ISO18626Message>".encode()
    return (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{start}{body}</ISO18626Message>'.encode()
    )


class Lender(BaseHTTPRequestHandler):
    """The server's `replies` are HTTP statuses or error texts, which it gives in turn before it says OK."""

    def do_POST(self):
        server, data = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        server.received.append(data)
        server.meanwhile(data)
        reply = server.replies.pop(0) if server.replies else None
        kind = etree.QName(etree.fromstring(data)[0]).localname
        error = _element(
            "errorData", _element("errorType", "UnrecognisedDataValue") + _element("errorValue", reply)
        )
        body = (
            f'<ISO18626Message xmlns="{NAMESPACE}"><{kind}Confirmation><confirmationHeader>'
            f"<messageStatus>{'ERROR' if reply else 'OK'}</messageStatus></confirmationHeader>"
            f"{error if reply else ''}</{kind}Confirmation></ISO18626Message>"
        )
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Lender)
        self.received, self.replies, self.meanwhile = [], [], lambda _: None
        self.url = f"http://127.0.0.1:{self.server_port}/iso18626"

    def keys(self, agency, **more):
        """For the target file of a member that lends through this server."""
        return {"iso18626": self.url, "agency": agency, "iso18626_from": ("127.0.0.1",), **more}

    @property
    def actions(self):
        return [said(valid(each), "action") or "request" for each in self.received]


@contextlib.contextmanager
def lender_system():
    """At the end, all that it was sent must be valid."""
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
    for each in server.received:
        valid(each)
