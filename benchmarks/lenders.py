"""The lenders of the `durability` benchmark. Each answer has a note of its own, to find it in a history."""

import random
import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date, timedelta

import httpx
import tomli_w
import trio

from benchmarks.processes import HOST
from broker.cli.samples.outside import letters, text_of
from broker.settings.config import load_config
from broker.tasks.store.database import Store
from broker.tasks.store.schema import documents
from tests.support import iso18626
from tests.support.members import book

ISO, LINKS, UPLOADS = "ISO 18626 answers", "answers by link", "uploads"
FILE_BYTES = 300_000
TODAY = date.today()


@dataclass
class Score:
    acknowledged: int
    cut_off: int
    lost: int
    twice: int
    wrong: int


@dataclass
class Stream:
    """Answers go to its orders in turn: first each is shipped, and then renewed again and again."""

    way: str
    orders: list = field(default_factory=list)
    acknowledged: int = 0  # and so the number of the answer to send next
    cut_off: int = 0

    def due(self, number):
        return TODAY + timedelta(10 + number // len(self.orders))


def _pdf(number):
    return b"%PDF-" + random.Random(number).randbytes(FILE_BYTES)


def _client(broker):
    return httpx.AsyncClient(
        base_url=f"http://{HOST}:{broker.web_port}", trust_env=False, verify=False, timeout=60
    )


class Lenders:
    def __init__(self, folder, targets, system, orders_each):
        self._folder, self._system, self._count = folder, system, orders_each
        self._streams, self._links = [Stream(way) for way in (ISO, LINKS, UPLOADS)], {}
        routes = {"birch": system.keys("XX-Birch"), "cedar": {"order_email": "cedar@example.org"}}
        for year, (id, keys) in enumerate(routes.items(), 1900):
            (targets / f"{id}.mrc").write_bytes(book(1, f"The {id}", id.title(), year).raw)
            (targets / f"{id}.toml").write_text(tomli_w.dumps({"file": f"{id}.mrc", **keys}))
        orders = {"agency": iso18626.OURS, "lender_links": True}
        self.settings = {"orders": orders, "web": {"public_url": f"http://{HOST}"}}

    async def place_orders(self, broker):
        """And wait until the lenders have them all."""
        async with _client(broker) as client:
            with trio.fail_after(300):
                for stream, member in zip(self._streams, ("birch", "cedar", "cedar"), strict=True):
                    while not (form := await client.get(f"/request/{member}:1")).is_success:
                        await trio.sleep(0.2)  # the export is being indexed
                    fields = {"csrf": re.search(r'name="csrf" value="(\w+)"', form.text)[1], "phone": "1"}
                    if stream.way == UPLOADS:
                        fields |= {"service": "copy", "pages": "1", "declared": "yes"}
                    for number in range(self._count):
                        placed = await client.post(form.url, data=fields | {"name": f"{stream.way} {number}"})
                        stream.orders.append(re.search(r"/orders/([\w-]+)", placed.headers["location"])[1])
                while len(self._links) < 2 * self._count or len(self._system.received) < self._count:
                    await trio.sleep(0.2)
                    found = (
                        re.search(r"/lend/([\w-]+)/\S+", text_of(each))
                        for each in letters(self._folder / "mail", None)
                    )
                    self._links = {each[1]: each[0] for each in found}

    async def answer_until_cut_off(self, broker, task_status):
        async def answer(stream, task_status):
            async with _client(broker) as client:
                await self._send_next(client, stream)
                task_status.started()
                try:
                    while True:
                        await self._send_next(client, stream)
                except httpx.TransportError:
                    stream.cut_off += 1

        async with trio.open_nursery() as nursery:
            for stream in self._streams:
                await nursery.start(answer, stream)
            task_status.started()

    async def _send_next(self, client, stream):
        number = stream.acknowledged
        order, is_first = stream.orders[number % self._count], number < self._count
        note, due = f"{stream.way} {number}", stream.due(number)
        if stream.way == ISO:
            reason = "StatusChange" if is_first else "RenewResponse"
            message = iso18626.answer("XX-Birch", order, "Loaned", reason, minute=number, due=due, note=note)
            response = await client.post("/iso18626", content=message)
            assert iso18626.said(iso18626.valid(response.content), "messageStatus") == "OK", response.text
        else:
            if stream.way == LINKS:
                fields = {"change": "ship" if is_first else "renew", "due": str(due), "note": note}
                response = await client.post(self._links[order], data=fields)
            else:
                file = {"file": ("copy.pdf", _pdf(number))}
                response = await client.post(f"{self._links[order]}/copy", data={"note": note}, files=file)
            assert response.status_code == 303, response.text
        stream.acknowledged += 1

    def scores(self, orders):
        """`orders` are as `zbroker orders --json` gives them."""
        by_id = {order["id"]: order for order in orders}
        with (
            closing(Store.of(load_config(self._folder / "zbroker.toml"))) as store,
            store.transaction() as tx,
        ):
            files = {row.package: bytes(row.pdf) for row in tx.run(documents.select())}
        scores = {}
        for stream in self._streams:
            applied, wrong = Counter(), 0
            for order in map(by_id.get, stream.orders):
                notes = [
                    event["detail"] for event in order["history"] if event["detail"].startswith(stream.way)
                ]
                numbers = [int(note.removeprefix(stream.way)) for note in notes]
                applied.update(numbers)
                if numbers and stream.way == UPLOADS:
                    wrong += files.get(order["id"]) != _pdf(max(numbers))
                elif numbers:
                    wrong += order["due"] != str(stream.due(max(numbers)))
            lost, twice = (
                len(set(range(stream.acknowledged)) - applied.keys()),
                applied.total() - len(applied),
            )
            scores[stream.way] = Score(stream.acknowledged, stream.cut_off, lost, twice, wrong)
        return scores
