"""The world outside the demonstration's broker: a page with everyone's mail, and a lender's own system."""

import email.policy
import html
import logging
import os
import re
import socket
from email.message import EmailMessage
from pathlib import Path
from typing import Any

import trio
from hypercorn.config import Config
from hypercorn.trio import serve
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from broker.cli.samples.lender import SampleLender, sample_pdf
from broker.runtime.sockets import address_of

MAX_SHOWN = 100

_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="5">
<meta name="color-scheme" content="light dark"><title>Everyone's mail</title>
<style>body {{ font: 1rem/1.4 system-ui; max-width: 50rem; margin: 2rem auto }}
article {{ border-top: 1px solid gray }} h2 {{ font-size: 1.1rem }} pre {{ white-space: pre-wrap }}</style>
<h1>Everyone's mail, newest first</h1>
<p>Follow a link to act as that reader, lender or member of staff.
Here is <a href="/sample.pdf">a PDF to upload</a>.
{}</html>"""


def letters(folder: Path, limit: int | None = MAX_SHOWN) -> list[EmailMessage]:
    """Newest first."""
    paths = sorted(folder.glob("*.eml"), key=lambda path: -path.stat().st_mtime)[:limit]
    return [email.message_from_bytes(path.read_bytes(), policy=email.policy.default) for path in paths]


def text_of(letter: EmailMessage) -> str:
    body = letter.get_body(("plain",))
    return str(body.get_content()) if body else ""


async def serve_outside(listener: socket.socket, mail: Path, broker_url: str) -> None:
    def shown(letter: EmailMessage) -> str:
        subject, to, text = map(html.escape, (letter["Subject"], letter["To"], text_of(letter)))
        linked = re.sub(rf"{re.escape(broker_url)}/\S+", r'<a href="\g<0>" target="_blank">\g<0></a>', text)
        return f"<article><h2>{subject}</h2><p>To {to}<pre>{linked}</pre></article>"

    async def mailbox(_: Request) -> Response:
        return HTMLResponse(_PAGE.format("".join(map(shown, letters(mail)))))

    async def pdf(_: Request) -> Response:
        return Response(sample_pdf(), media_type="application/pdf")

    lender = SampleLender(f"{broker_url}/iso18626", f"http://{address_of(listener)}/sample.pdf")
    routes = [
        Route("/", mailbox),
        Route("/sample.pdf", pdf),
        Route("/iso18626", lender.take, methods=["POST"]),
    ]
    app: Any = Starlette(routes=routes)
    config = Config()
    config.bind, config.errorlog = [f"fd://{os.dup(listener.fileno())}"], logging.getLogger(__name__)
    await serve(app, config, shutdown_trigger=trio.sleep_forever)
