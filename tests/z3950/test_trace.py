import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids, trace
from broker.z3950 import values as v
from broker.z3950.external import pack
from broker.z3950.formats import grs1, prompt, sutrs
from tests.z3950.samples import MARC, MESSAGES, PRIVATE

ANSWER = prompt.write_response({prompt.Prompt.PASSWORD: "s3cret"})
SUGGESTION = {"promptId": ("nonEnumeratedPrompt", "Password"), "defaultResponse": "s3cret"}
HIDING_PLACES = [
    m.InitRequest(ANSWER),
    m.InitRequest(
        v.External(PRIVATE, b"s3cret"), other_info=("s3cret",), user_information=sutrs.write(b"s3cret")
    ),
    m.AccessControlRequest(pack(oids.PROMPT1, ("challenge", [SUGGESTION]))),
    m.PresentRequest(other_info=(ANSWER,)),
]


@pytest.mark.parametrize("message", MESSAGES + HIDING_PLACES, ids=lambda message: type(message).__name__)
def test_every_message_is_shown_and_no_password(message):
    text = trace.describe(message)
    assert text.startswith(f"{type(message).__name__}\n  ")
    assert "s3cret" not in text


def test_layout():
    assert trace.describe(
        m.PresentResponse((MARC, v.Record.of(sutrs.write(b"Emma"))), next_position=3)
    ).splitlines() == [
        "PresentResponse",
        "  records:",
        "    1: MARC 21, 26 bytes",
        '      database: "books"',
        "    2: SUTRS, 6 bytes",
        '      value: "Emma"',
        "  next_position: 3",
        "  status: SUCCESS",
    ]


def test_a_peers_text_cannot_drive_the_terminal():
    text = trace.describe(m.SearchRequest(("a\x1b[2J\u202e",), v.TextQuery(2, b"\xff\r\n")))
    assert r'"a\x1b[2J\u202e"' in text
    assert text.replace("\n", "").isprintable()


def test_length_is_bounded():
    text = trace.describe(m.PresentResponse((MARC._replace(database="x" * 9999),) * 9999))
    assert len(text.splitlines()) == trace.MAX_LINES + 1
    assert max(map(len, text.splitlines())) < 2 * trace.MAX_TEXT


def test_formats_nested_in_each_other_do_not_exhaust_the_stack():
    external = sutrs.write(b"core")
    for _ in range(30):
        content = external
        for _ in range(75):
            content = (grs1.Element(3, "a", content),)
        external = grs1.write(content)
    assert len(grs1.read(external)) == 1
    assert "GRS-1" in trace.describe(m.Close(report=external))
