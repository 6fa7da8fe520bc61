import pytest

from broker.settings.config import Config
from broker.tasks.mail import inquiry
from tests.support.tasks import office

ANN = "From: Ann <ANN@example.org>\n"


async def ask(o, text):
    await inquiry.answer(o.tasks.context, inquiry.read(text.encode("cp1252"), o.service.config))
    await o.later()
    (letter,) = o.letters()
    return letter


async def test_the_reply_goes_only_to_the_registered_address(tmp_path):
    async with office(tmp_path) as o:
        others = "Reply-To: thief@example.net\nCc: thief@example.net\nMessage-ID: <1@example.org>\n"
        message = f"{ANN}{others}Subject: Books\n\nfind ti=history\nbase a\nshow 2\nformat ris\n"
        letter = await ask(o, message)
        assert (letter["To"], letter["In-Reply-To"]) == ("ann@example.org", "<1@example.org>")
        assert "thief" not in letter.as_string()
        assert "Found: 5 titles. Here are the first 2." in letter.get_body().get_content()
        assert next(letter.iter_attachments()).get_content().count(b"TY  -") == 2
        with pytest.raises(inquiry.Ignored, match="already"):
            await ask(o, message)
        with pytest.raises(inquiry.Ignored, match="machine"):
            inquiry.read(letter.as_bytes().replace(b"zbroker@localhost", b"ann@example.org"), Config())


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("ti=(", "cannot be read"),
        ("café", "in UTF-8"),
        ("help", "Put a CCL"),
        ("", "Put a CCL"),
        ("x\nbase z", "no such database"),
    ],
)
async def test_a_mistake_is_explained(tmp_path, body, said):
    async with office(tmp_path) as o:
        assert said in (await ask(o, f"{ANN}\n{body}")).get_content()


@pytest.mark.parametrize(
    "headers",
    [
        "From: thief@example.net\nReply-To: ann@example.org\n",
        'From: "ann@example.org" <thief@example.net>\n',
        "From: ann@example.org, thief@example.net\n",
        "From: <>\n",
        "From: (((\n",
        f"{ANN}From: bob@example.org\n",
        f"{ANN}Auto-Submitted: auto-replied\n",
        f"{ANN}Precedence: Bulk\n",
        f"{ANN}List-Id: <list.example.org>\n",
        f"{ANN}Return-Path: <>\n",
        f"From MAILER-DAEMON Mon Jan  5 10:00:00 2026\n{ANN}",
    ],
)
async def test_strangers_and_machines_get_nothing(tmp_path, headers):
    async with office(tmp_path) as o:
        with pytest.raises(inquiry.Ignored):
            await ask(o, f"{headers}\nti=history")


async def test_replies_are_limited(tmp_path):
    async with office(tmp_path, "per_hour = 1") as o:
        await ask(o, f"{ANN}\nhistory")
        with pytest.raises(inquiry.Ignored, match="last hour"):
            await ask(o, f"{ANN}\nhistory")
        await o.later(minutes=61)
        await ask(o, f"{ANN}\nhistory")


@pytest.mark.parametrize(
    "rest",
    [
        "\nti=café noir\n-- \nAnn, x=y".encode(),
        "\r\n\ufeffHello,\r\n\r\nFind: ti=café\u00a0noir\r\nThanks".encode(),
        b"Subject: Re: =?iso-8859-1?q?ti=3Dcaf=E9_noir?=\n\nSent from my phone\n> ti=old",
        "Subject: ti=café noir\n\n".encode(),
        b"Content-Type: text/plain; charset=latin-1\n"
        b"Content-Transfer-Encoding: quoted-printable\n\nti=3Dcaf=E9=\n noir",
        b"Content-Type: text/plain; charset=cp1252; format=flowed\n\nti=caf\xe9 \r\nnoir",
        b"Content-Type: text/html\n\n<style>a=b</style><div>ti=caf&eacute;\n<b>noir</b></div><p>Ann</p>",
        "Content-Type: text/plain; charset=nonsense\n\nti=café noir".encode(),
    ],
)
def test_the_query_is_found_as_mail_programs_send_it(rest):
    assert inquiry.read(ANN.encode() + rest, Config()).commands == {"find": "ti=café noir"}
