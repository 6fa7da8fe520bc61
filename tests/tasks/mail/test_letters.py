import email
import email.policy
from dataclasses import replace
from datetime import UTC, datetime

from hypothesis import example, given
from hypothesis import strategies as st

from broker.settings.config import Config
from broker.tasks.mail.letters import Letter, compose

PIECES = [
    "\r",
    "\n",
    "\u2028",
    "\x85",
    "\0",
    "=?utf-8?q?",
    "=0D=0A",
    "?=",
    "Bcc: x@example.net",
    '"',
    ",",
    "é",
    " ",
    "=",
]
HEADERS = """From To Subject Date Message-ID Auto-Submitted X-Auto-Response-Suppress X-Loop Content-Type
    Content-Transfer-Encoding MIME-Version"""


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
@example("x@example.net, " * 9)
@example("=?utf-8?q?a=0D=0ABcc:_x@example.net?=")
def test_no_text_adds_a_header_or_a_recipient(text):
    letter = Letter("ann@example.org", text, text, answers=text)
    data = compose(letter, replace(Config(), name=text), datetime.now(UTC))
    message = email.message_from_bytes(data, policy=email.policy.default)
    assert data.isascii()
    assert sorted(message.keys()) == sorted(HEADERS.split())
    assert [each.addr_spec for each in message["From"].addresses] == ["zbroker@localhost"]
    assert message["To"] == "ann@example.org"
