"""zbroker demo: sample libraries, each with a Z39.50 listener of its own, and the broker in front."""

import shlex
import shutil
import signal
import socket
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import tomli_w
import trio

from broker.cli import options, profiles
from broker.cli.samples import SampleMember, tour, write_samples
from broker.cli.samples.listener import DATABASE, Lending, SampleSession
from broker.cli.samples.outside import serve_outside
from broker.cli.serve import Http, Listen
from broker.observe.logs import start_logging
from broker.runtime.process import run_broker
from broker.runtime.sockets import AddressInUseError, address_of
from broker.runtime.sockets import listen as bind
from broker.settings.config import Config, load_config
from broker.settings.targets import Member
from broker.targets.exports.index import FileIndex
from broker.targets.exports.update import update

ANY_PORT = "127.0.0.1:0"

_SETTINGS = {
    "version": 1,
    "name": "Sample consortium",
    "targets": "targets.d",
    "state": "state",
    "log": {"level": "warning"},  # a line for each search would scroll the welcome away
    "mail": {"folder": "mail", "sender": "consortium@example.org"},
    "orders": {"agency": "XX-Broker", "lender_links": True, "reader_mail": True, "silent_days": 3},
    # Everyone on this machine has the one account, with no login.
    "access": {
        "accounts": {
            "demo": {
                "addresses": ["127.0.0.0/8", "::1"],
                "email": "demo@example.org",
                "order": True,
                "save": True,
                "staff": True,
                "operator": True,
            }
        }
    },
}
_LENDING = {
    "atlantis": Lending.REFUSES,
    "erewhon": Lending.BY_MAIL,
    "lilliput": Lending.ACCEPTS,
    "ruritania": Lending.NO_ROUTE,
    "utopia": Lending.BY_ISO_18626,
}
_HOMES: dict[str, dict[str, object]] = {
    "atlantis": {"pickup": ["Central", "Harbour branch"]},
    "ruritania": {"pickup": ["Reading room"], "approve": True, "staff_email": tour.STAFF},
}
_WELCOME = """
zbroker is running in front of {count} sample libraries. The books are real; the libraries, the editions
and their holdings are invented.

{members}

In a browser:

  http://{http}/              search; open a title and choose "Request this item"
  http://{http}/staff/orders  the staff's list of orders
  http://{http}/status        how each member is doing
  {outside}/              everyone's mail, with the links that readers and lenders follow

With a Z39.50 client:

  yaz-client {z3950}/Default
    find @attr 1=4 "pride and prejudice"
    show 1
    itemorder item 1
  zoomsh "connect {z3950}/Default" "search @attr 1=1003 tolstoy" "show 0 3" quit

In another terminal:

  {command} search --config {config} --why austen
  {command} orders --config {config}

No mail is sent: each message becomes a file in {mail}.
Ctrl-C stops everything and removes the samples."""


def demo(listen: Listen = None, http: Http = None, trace: options.Trace = False) -> None:
    """Run a sample consortium and the broker on this machine, with no set-up."""
    options.start_trace(trace)
    z3950, web = _bind(listen, Config.listen, "--listen"), _bind(http, Config.http, "--http")
    with tempfile.TemporaryDirectory(prefix="zbroker-demo-") as name:
        folder = Path(name)
        libraries = [(sample, bind(ANY_PORT, "a sample")) for sample in write_samples(folder / "exports")]
        (folder / "targets.d").mkdir()
        outside = bind(ANY_PORT, "the mail")
        outside_url = f"http://{address_of(outside)}"
        for sample, listener in libraries:
            target: dict[str, object] = {
                "url": f"{address_of(listener)}/{DATABASE}",
                "name": sample.name,
                "groups": sample.groups,
                "item_order": _LENDING[sample.id].by_item_order,
            }
            if _LENDING[sample.id] is Lending.BY_MAIL:
                target["order_email"] = f"loans@{sample.id}.example.org"
            elif _LENDING[sample.id] is Lending.BY_ISO_18626:
                target |= {"iso18626": f"{outside_url}/iso18626", "agency": f"XX-{sample.id.title()}"}
                target["iso18626_from"] = ["127.0.0.0/8", "::1"]
            target |= _HOMES.get(sample.id, {})
            (folder / "targets.d" / f"{sample.id}.toml").write_text(tomli_w.dumps(target), "utf-8")
        settings = _SETTINGS | {"web": {"public_url": f"http://{address_of(web)}"}}
        (folder / "zbroker.toml").write_text(tomli_w.dumps(settings), "utf-8")
        config = load_config(folder / "zbroker.toml", listen=address_of(z3950), http=address_of(web))
        welcome = _WELCOME.format(
            count=len(libraries),
            members="\n".join(
                f"  {each.id:10} {address_of(at)}/{DATABASE}  {each.name:39} {_LENDING[each.id].value}"
                for each, at in libraries
            ),
            http=config.http,
            outside=outside_url,
            z3950=config.listen,
            mail=folder / "mail",
            command=_own_command(),
            config=shlex.quote(str(folder / "zbroker.toml")),
        )
        start_logging(config.log)
        trio.run(_run, config, libraries, z3950, web, outside, welcome)


async def _run(
    config: Config,
    libraries: Sequence[tuple[SampleMember, socket.socket]],
    z3950: socket.socket,
    web: socket.socket,
    outside: socket.socket,
    welcome: str,
) -> None:
    url, mail = f"http://{config.http}", Path(config.mail.folder)

    async def show() -> None:
        await tour.tour(url, mail)
        print(welcome, flush=True)

    async with trio.open_nursery() as nursery:
        for sample, listener in libraries:
            await nursery.start(_serve_library, sample, listener)
        nursery.start_soon(serve_outside, outside, mail, url)
        members = options.usable_members(config)
        if await _learn(members, config):
            await run_broker(config, members, z3950, web, lambda: nursery.start_soon(show))
        nursery.cancel_scope.cancel()


async def _learn(members: Sequence[Member], config: Config) -> bool:
    """Without profiles the first searches could be marked as partial. False if a signal came meanwhile."""

    async def until_stopped() -> None:
        await anext(signals)
        learning.cancel()

    learning = trio.CancelScope()
    with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM) as signals:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(until_stopped)
            print("Learning the sample libraries...", flush=True)
            with learning:
                await profiles.learn_together(members, config)
            nursery.cancel_scope.cancel()
    return not learning.cancel_called


async def _serve_library(
    sample: SampleMember, listener: socket.socket, task_status: trio.TaskStatus[list[trio.SocketListener]]
) -> None:
    index = FileIndex(sample.path, sample.path.parent)
    update(index)

    async def session(stream: trio.SocketStream) -> None:
        await SampleSession(sample.name, index, _LENDING[sample.id]).run(stream)

    await trio.serve_listeners(
        session,
        [trio.SocketListener(trio.socket.from_stdlib_socket(listener))],
        task_status=task_status,
    )


def _bind(chosen: str | None, usual: str, option: str) -> socket.socket:
    """The usual port is only a preference, since the demo prints the one that it got."""
    try:
        return bind(chosen or usual, option)
    except AddressInUseError:
        if chosen:
            raise
        return bind(ANY_PORT, option)


def _own_command() -> str:
    """How to run this zbroker from another terminal, where its environment may not be active."""
    started = Path(sys.argv[0]).absolute()
    if started.stem != "zbroker":
        return shlex.join([sys.executable, "-m", "broker"])
    return "zbroker" if shutil.which("zbroker") == str(started) else shlex.quote(str(started))
