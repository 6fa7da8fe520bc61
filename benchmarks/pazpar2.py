"""Pazpar2 as a peer: its own stock service and stylesheets, with only the given members as targets."""

from pathlib import Path

import httpx
import trio
from lxml import etree
from lxml.builder import E, ElementMaker

from benchmarks.direct import WINDOW, addresses
from benchmarks.processes import HOST, Child
from tests.support.lab import free_ports

NAMESPACE = "http://www.indexdata.com/pazpar2/1.0"
POLL_SECONDS = 0.02
# How records become its metadata: the stock way, and the faster one that it also ships.
STOCK = {"nativesyntax": "iso2709;utf-8", "xslt": "marc21.xsl"}
TURBO = {"nativesyntax": "txml;utf-8", "xslt": "tmarc.xsl"}


def write_settings(folder: Path, etc: Path, targets: Path, port: int, reading):
    given = {"cclmap:ti": "u=4 s=al", "requestsyntax": "marc21", "elements": "F", "maxrecs": str(WINDOW)}
    settings = E.settings(
        *(
            E.set(target=f"{host}:{number}/{database}", name=f"pz:{name}", value=value)
            for id, (host, number, database) in addresses(targets).items()
            for name, value in {"name": id, **given, **reading}.items()
        )
    )
    (folder / "members.xml").write_bytes(etree.tostring(settings))
    service = etree.parse(etc / "default.xml").getroot()
    # The stock settings name other people's catalogues, so none of them may be loaded.
    etree.strip_elements(service, f"{{{NAMESPACE}}}settings", f"{{{NAMESPACE}}}include")
    make = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
    service.append(make.settings(src=str(folder / "members.xml")))
    listen = make.listen(host=HOST, port=str(port))
    config = make.pazpar2(make.file(path=str(etc.absolute() / "xsl")), make.server(listen, service))
    (folder / "pazpar2.cfg").write_bytes(etree.tostring(config))


class Pazpar2(Child):
    """One session, kept for every search, so that its connections to the members stay open."""

    def __init__(self, folder: Path, binary: Path, etc: Path, targets: Path, reading):
        folder.mkdir()
        port = free_ports()
        write_settings(folder, etc, targets, port, reading)
        super().__init__([binary.absolute(), "-f", folder / "pazpar2.cfg"], folder / "log", cwd=folder)
        self._http = httpx.AsyncClient(
            base_url=f"http://{HOST}:{port}", trust_env=False, verify=False, timeout=60
        )
        self._session = {}
        self.polls = self.records = 0

    async def command(self, command, **parameters):
        response = await self._http.get(
            "/search.pz2", params={"command": command, **self._session, **parameters}
        )
        assert response.is_success, response.text
        return etree.fromstring(response.content)

    async def start(self):
        while not self._session:
            assert self.process.poll() is None, self.log.read_text()
            try:
                self._session = {"session": (await self.command("init")).findtext("session")}
            except httpx.ConnectError:
                await trio.sleep(0.05)

    async def search(self, word, page):
        """Wait for the end with `stat`, its cheapest command, and only then ask for one page."""
        await self.command("search", query=f'ti="{word}"')
        while True:
            await trio.sleep(POLL_SECONDS)
            self.polls += 1
            if (state := await self.command("stat")).findtext("activeclients") == "0":
                break
        self.records += int(state.findtext("records"))
        assert len((await self.command("show", num=page)).findall("hit")) == page
