"""Two nodes with Redis, behind the HAProxy of ops/, loaded by `zbroker load` and scraped by Prometheus."""

import contextlib
import json
import math
import re
import shutil
import socket
import subprocess
from types import SimpleNamespace

import httpx
import pytest
import trio
import yaml

from benchmarks.balancer import BEHIND_PROXY, Balancer
from benchmarks.processes import HOST, ZBROKER, Broker, Child, Replay
from broker.load.client import Client, search_request
from broker.query.pqf import parse_pqf
from broker.z3950 import apdu
from broker.z3950 import messages as m
from tests.support.lab import free_ports
from tests.support.members import histories
from tests.support.redis_server import RedisServer
from tests.support.running import until
from tests.support.tools import ROOT, need

OPS = ROOT / "ops"
WELCOME, BLOCKED = "127.0.0.2", "127.0.0.3"
VARIABLES = {"$instance": ".+", "$target": ".+", "$__rate_interval": "1m", "$__range": "1h"}


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    need("haproxy", "redis-server", "prometheus")
    folder = tmp_path_factory.mktemp("stack")
    (folder / "books.mrc").write_bytes(b"".join(each.raw for each in histories([*range(40), *range(20)])))
    with contextlib.ExitStack() as running:
        enter = running.enter_context
        targets = enter(Replay(folder, [folder / "books.mrc"], 3, 0)).targets
        for path in targets.iterdir():
            path.write_text(f'{path.read_text()}groups = ["sound"]\n')
        path.write_text(f"{path.read_text()}access_points.subject = false\n")
        deaf = enter(socket.socket())
        deaf.bind((HOST, 0))
        (targets / "dead.toml").write_text(f'url = "{HOST}:{deaf.getsockname()[1]}/books"')
        (targets / "export.toml").write_text('file = "../books.mrc"')
        settings = {**BEHIND_PROXY, "redis": {"url": enter(RedisServer(folder)).url}}
        settings |= {"access": {"blocked": [BLOCKED]}, "state": str(folder / "state")}
        # The second node takes one search at a time, so that there is overload to be seen.
        limits = ({}, {"max_searches": 1})
        nodes = [
            enter(Broker(folder / str(at), targets, {**settings, "search": limits[at]})) for at in (0, 1)
        ]
        balancer = enter(Balancer(folder, nodes))
        trio.run(until, lambda: balancer.nodes_up() == 2)
        yield SimpleNamespace(folder=folder, nodes=nodes, balancer=balancer)


def get(port, path, source=HOST, **options):
    transport = httpx.HTTPTransport(local_address=source, verify=False)
    with httpx.Client(transport=transport, trust_env=False, timeout=30) as client:
        return client.get(f"http://{HOST}:{port}{path}", **options)


def test_both_nodes_apply_address_rules_to_the_client_and_not_to_the_balancer(stack):
    def accepted(link):
        link.sendall(apdu.encode(m.InitRequest()))
        return apdu.decode(link.recv(4096)).accepted

    before = [node.metrics()["requests_total", "init"] for node in stack.nodes]
    with contextlib.ExitStack() as links:
        for source in (WELCOME, WELCOME, BLOCKED, BLOCKED):
            link = links.enter_context(socket.create_connection((HOST, stack.balancer.port), 30, (source, 0)))
            assert accepted(link) is (source == WELCOME)
    assert all(
        node.metrics()["requests_total", "init"] > count
        for node, count in zip(stack.nodes, before, strict=True)
    )
    for source, claimed, status in ((WELCOME, BLOCKED, 200), (BLOCKED, WELCOME, 403)):
        for _ in stack.nodes:
            answer = get(stack.balancer.web_port, "/", source, headers={"X-Forwarded-For": claimed})
            assert answer.status_code == status


@pytest.mark.parametrize("path", ["/metrics", "/%6detrics", "/status"])
def test_the_balancer_shows_the_public_no_figures(stack, path):
    assert get(stack.balancer.web_port, path).status_code in (401, 403, 404)


def queries():
    """Every query of the dashboards, and of the alerts without their thresholds."""
    for path in (OPS / "grafana/dashboards").glob("*.json"):
        dashboard = json.loads(path.read_text())
        for variable in dashboard["templating"]["list"][1:]:
            yield re.sub(r"label_values\((\w+), (\w+)\)", r'\1{\2!=""}', variable["query"])
        for target in (target for panel in dashboard["panels"] for target in panel["targets"]):
            yield re.sub(r"\$\w+", lambda found: VARIABLES[found[0]], target["expr"])
    for rule in yaml.safe_load((OPS / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]:
        yield re.fullmatch(r"(.*) (?:>|==) [0-9.]+", rule["expr"])[1]


async def make_trouble(stack):
    """An error, a rewrite, and more searches at once than the second node takes."""

    async def search(query, database):
        with contextlib.closing(await Client.connect(HOST, stack.balancer.port)) as client:
            await client.ask(search_request(parse_pqf(query), database, 1), m.SearchResponse)

    await search("history", "dead")
    await search("@attr 1=21 history", "Default")
    async with trio.open_nursery() as nursery:
        for number in range(12):
            nursery.start_soon(search, f"@or history {number}", "Default")


async def test_every_dashboard_and_alert_query_has_data_after_a_load_run(stack, tmp_path):
    folder, port = shutil.copytree(OPS / "prometheus", tmp_path / "prometheus"), free_ports()
    (folder / "nodes.yml").write_text(
        json.dumps([{"targets": [f"{HOST}:{node.web_port}" for node in stack.nodes]}])
    )
    settings = folder / "prometheus.yml"
    settings.write_text(settings.read_text().replace("scrape_interval: 15s", "scrape_interval: 1s"))
    command = ["prometheus", f"--config.file={settings}", f"--web.listen-address={HOST}:{port}"]
    empty = set(queries())
    assert len(empty) > 50

    def has_data(query):
        with contextlib.suppress(httpx.ConnectError):
            if (answer := get(port, "/api/v1/query", params={"query": query})).status_code != 503:
                assert answer.is_success, (query, answer.text)
                return any(math.isfinite(float(each["value"][1])) for each in answer.json()["data"]["result"])
        return False

    def all_have_data():
        empty.difference_update([query for query in empty if has_data(query)])
        return not empty

    with Child([*command, f"--storage.tsdb.path={tmp_path / 'data'}"], tmp_path / "log"):
        await until(lambda: has_data("sum(up) == 2"))
        await make_trouble(stack)
        flags = ["--rate=30", "--seconds=2", "--associations=6", "--json=run.json", "--report=run.html"]
        load = [*ZBROKER, "load", f"{HOST}:{stack.balancer.port}/sound", *flags]
        printed = subprocess.run(load, cwd=tmp_path, capture_output=True, text=True)
        assert printed.returncode == 0, printed.stdout + printed.stderr
        await make_trouble(stack)
        with contextlib.suppress(trio.TooSlowError):
            await until(all_have_data)
    assert not empty
    run = json.loads((tmp_path / "run.json").read_text())
    assert run["searches"]["outcomes"]["ok"] > 20 and run["records_checked"] > 20
    assert f"{run['records_checked']:,} records were checked" in (tmp_path / "run.html").read_text()
