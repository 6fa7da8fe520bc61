"""The web application on loopback, for tests.

async with website(alder=Shelf(books), birch=Shelf(books, delay=1)) as site:
    assert (await site.get("/search", q="emma")).status_code == 200

`site.client` is an httpx client for it. `serving_web(service)` serves a Service that the test made itself,
such as that of tests.support.serving.catalogue().
"""

import contextlib
import socket
from dataclasses import dataclass, field

import httpx
import lxml.html
import trio

from broker.service import Service
from broker.web.serve import serve_web
from tests.support.members import Shelf, federation_of
from tests.support.serving import configured

BROWSER = {"Accept": "text/html"}


@dataclass
class Site:
    service: Service
    port: int
    client: httpx.AsyncClient
    draining: trio.Event = field(default_factory=trio.Event)
    stopped: trio.Event = field(default_factory=trio.Event)

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    async def get(self, path, **parameters):
        """As a browser without JavaScript would."""
        return await self.client.get(path, params=parameters or None, headers=BROWSER)

    async def read(self, path, **parameters):
        """The page as it stands once it has all arrived, as an lxml tree."""
        document = lxml.html.fromstring((await self.get(path, **parameters)).text)
        for early in document.xpath("//template | //div[@class='live']"):
            early.drop_tree()
        return document


def texts(element, path):
    return [" ".join(each.text_content().split()) for each in element.xpath(path)]


def titles(document):
    return texts(document, "//ol/li/div/h3")


def link(document, words):
    """Where the first link that has these words leads."""
    return document.xpath("//a[contains(normalize-space(), $words)]/@href", words=words)[0]


@contextlib.asynccontextmanager
async def serving_web(service):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        client = httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60)
        site = Site(service, port, client)

        async def run():
            await serve_web(service, listener, site.draining)
            site.stopped.set()

        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(run)
                async with client:
                    yield site
                nursery.cancel_scope.cancel()
        except ExceptionGroup as group:  # so that a test's own failure reads as usual
            raise group.exceptions[0] from None


@contextlib.asynccontextmanager
async def website(settings=None, **members):
    """Each member is a Shelf or its records; `settings` are zbroker.toml's tables."""
    shelves = {id: each if isinstance(each, Shelf) else Shelf(each) for id, each in members.items()}
    async with (
        federation_of(shelves, configured(**settings or {})) as federation,
        serving_web(Service(federation)) as site,
    ):
        yield site
