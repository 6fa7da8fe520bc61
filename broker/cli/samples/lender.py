"""A sample library's ISO 18626 system, which says yes to everything after a moment's thought."""

from datetime import UTC, datetime, timedelta

import httpx
import trio
from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import Response

from broker.tasks.iso18626 import messages
from broker.tasks.iso18626.messages import Envelope, MessageError, Reason
from broker.tasks.model import Stage
from merge.formats import xml
from merge.formats.xml import branch, leaf

PAUSE_SECONDS = 0.5
LOAN_DAYS = 28


def sample_pdf() -> bytes:
    text = b"BT /F1 18 Tf 72 760 Td (A sample copy, delivered by zbroker) Tj ET"
    objects = (
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources<</Font<</F1 5 0 R>>>>>>",
        b"<</Length %d>>\nstream\n%s\nendstream" % (len(text), text),
        b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    )
    file, index = b"%PDF-1.4\n", b"xref\n0 6\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    return file + index + b"trailer\n<</Size 6/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % len(file)


class SampleLender:
    def __init__(self, broker_url: str, copy_url: str) -> None:
        self._broker_url, self._copy_url = broker_url, copy_url

    async def take(self, request: Request) -> Response:
        try:
            envelope = messages.read_envelope(await request.body())
        except MessageError as error:
            return Response(str(error), 400, media_type="text/plain")
        confirmation = messages.confirmation(envelope, datetime.now(UTC), None, None)
        answers = BackgroundTask(self._answer, envelope)
        return Response(confirmation, media_type="application/xml", background=answers)

    async def _answer(self, envelope: Envelope) -> None:
        assert envelope.content is not None
        asked = xml.text(envelope.content, "action") or xml.text(
            envelope.content, "serviceInfo", "serviceType"
        )
        accepted = (Reason.REQUEST_RESPONSE, Stage.WILL_SUPPLY)
        script = {
            "Loan": [accepted, (Reason.STATUS_CHANGE, Stage.LOANED)],
            "Copy": [accepted, (Reason.STATUS_CHANGE, Stage.COPY_COMPLETED)],
            "Renew": [(Reason.RENEW_RESPONSE, Stage.LOANED)],
            "Cancel": [(Reason.CANCEL_RESPONSE, Stage.CANCELLED)],
            "ShippedReturn": [(Reason.STATUS_CHANGE, Stage.LOAN_COMPLETED)],
        }
        async with httpx.AsyncClient(
            trust_env=False, headers={"Content-Type": messages.MEDIA_TYPE}
        ) as client:
            for reason, status in script.get(asked, []):
                await trio.sleep(PAUSE_SECONDS)
                try:
                    await client.post(self._broker_url, content=self._message(envelope, reason, status))
                except httpx.HTTPError:  # the demonstration is stopping
                    return

    def _message(self, envelope: Envelope, reason: Reason, status: Stage) -> bytes:
        now = datetime.now(UTC)
        due = now + timedelta(LOAN_DAYS * (2 if reason is Reason.RENEW_RESPONSE else 1))
        is_reply = reason in (Reason.RENEW_RESPONSE, Reason.CANCEL_RESPONSE)
        delivery = branch("deliveryInfo", leaf("dateSent", now.isoformat()), leaf("itemId", self._copy_url))
        return messages.document(
            messages.SUPPLYING_AGENCY_MESSAGE,
            messages.write_header(envelope.header, now),
            branch("messageInfo", leaf("reasonForMessage", reason), leaf("answerYesNo", "Y" * is_reply)),
            branch(
                "statusInfo",
                leaf("status", status),
                leaf("dueDate", due.isoformat() if status is Stage.LOANED else ""),
                leaf("lastChange", now.isoformat()),
            ),
            delivery if status is Stage.COPY_COMPLETED else "",
        )
