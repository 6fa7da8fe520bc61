"""A loan and an article from request to completion, through the same pages and mail that people use."""

import re
from pathlib import Path
from urllib.parse import urlencode

import httpx
import lxml.html
import trio

from broker.cli.samples import JOURNAL
from broker.cli.samples.lender import sample_pdf
from broker.cli.samples.outside import letters, text_of

READER, STAFF, LENDER = "reader@example.org", "desk@ruritania.example.org", "loans@erewhon.example.org"
PATIENCE_SECONDS = 60

BOOK = "/openurl?" + urlencode({"isbn": "9786703959500"})
ARTICLE = "/openurl?" + urlencode(
    {
        "jtitle": JOURNAL,
        "atitle": "The book of the machines",
        "volume": "3",
        "issue": "2",
        "pages": "41-58",
        "date": "1974",
    }
)

_ABOUT = {"name": "Sample Reader", "email": READER, "pickup": "ruritania/Reading room"}


class Tour:
    def __init__(self, client: httpx.AsyncClient, mail: Path) -> None:
        self._client, self._mail = client, mail
        self._reference = ""

    async def loan(self) -> None:
        print("\nA loan, from a lender that speaks ISO 18626:", flush=True)
        desk = await self._request(BOOK, "Things fall apart")
        await self._link(READER, "On its way")
        self._say("lenders", "Atlantis refuses; Utopia accepts, and ships it with a due date")
        await self._post(desk, change="receive")
        own = await self._link(READER, "Ready to collect")
        self._say("staff", "receive it, and the reader is told to collect it")
        await self._post(own, change="ask-renewal")
        await self._link(READER, "Renewed")
        self._say("reader", "asks for a renewal, and Utopia grants it")
        await self._post(desk, change="return")
        await self._link(READER, "Completed")
        self._say("staff", f"send it back, and Utopia completes it: {self._client.base_url}{desk}")

    async def article(self) -> None:
        print("\nAn article, from a lender that has only e-mail:", flush=True)
        desk = await self._request(ARTICLE, f"pages 41-58 of {JOURNAL}", declared="yes")
        page = await self._link(LENDER, "ILL request")
        await self._client.post(f"{page}/copy", files={"file": ("article.pdf", sample_pdf())})
        self._say("lender", "Erewhon opens the link in its mail, and uploads a PDF")
        own = await self._link(READER, "Ready to download")
        copy = await self._post(own, own.replace("?", "/copy?"))
        self._say("reader", f"downloads its {len(copy.content)} bytes: {self._client.base_url}{desk}")

    async def _request(self, openurl: str, what: str, **more: str) -> str:
        """As far as its approval. Gives the path of the staff's page."""
        (form,) = re.findall(r'href="(/request/[^"]+)"', (await self._client.get(openurl)).text)
        placed = await self._post(form.replace("&amp;", "&"), **_ABOUT, **more)
        self._reference = placed.url.path.rpartition("/")[2]
        await self._post(await self._link(READER, "Please confirm"), change="confirm")
        self._say("reader", f"requests {what}, and confirms by mail")
        desk = await self._link(STAFF, "waits for approval")
        await self._post(desk, change="approve")
        self._say("staff", "are mailed at Ruritania, the reader's library, and approve it")
        return desk

    async def _post(self, page: str, action: str = "", **fields: str) -> httpx.Response:
        form = lxml.html.fromstring((await self._client.get(page)).text).forms[-1]
        sent = await self._client.post(action or page, data=dict(form.form_values()) | fields)
        return sent.raise_for_status()

    async def _link(self, to: str, subject: str) -> str:
        """Waits for a message about the order, and gives the path of its link."""
        link = re.compile(rf"http://[^/\s]+(/\S*{self._reference}\S*)")
        while True:
            for letter in letters(self._mail):
                if (
                    letter["To"] == to
                    and subject in letter["Subject"]
                    and (found := link.search(text_of(letter)))
                ):
                    return found[1]
            await trio.sleep(0.1)

    def _say(self, who: str, what: str) -> None:
        print(f"  {who:8} {what}", flush=True)


async def tour(url: str, mail: Path) -> None:
    try:
        with trio.fail_after(PATIENCE_SECONDS):
            async with httpx.AsyncClient(
                base_url=url, trust_env=False, follow_redirects=True, timeout=None
            ) as client:
                await Tour(client, mail).loan()
                await Tour(client, mail).article()
    except (httpx.HTTPError, trio.TooSlowError, ValueError) as error:
        print(f"  The rest is left out: {str(error) or 'it took too long'}", flush=True)
