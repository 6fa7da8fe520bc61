"""/healthz, /readyz and /metrics: what load balancers and Prometheus ask."""

from collections.abc import Iterable

import trio
from prometheus_client import Metric, generate_latest
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from broker.access.policy import read_address
from broker.observe import metrics
from broker.service import Service
from broker.settings.access import network
from broker.web.context import client_address, seems_relayed_by_a_stranger

_UNCACHED = {"Cache-Control": "no-store"}


class _AllWorkers:
    def collect(self) -> Iterable[Metric]:
        return metrics.collect()


def routes(service: Service, draining: trio.Event) -> list[Route]:
    one_at_a_time = trio.CapacityLimiter(1)

    async def healthz(_: Request) -> Response:
        return PlainTextResponse("ok\n", headers=_UNCACHED)

    async def readyz(_: Request) -> Response:
        """Members and Redis are the same for every node, so their trouble takes no node out of service."""
        if draining.is_set():
            return PlainTextResponse("stopping\n", 503, _UNCACHED)
        return PlainTextResponse("ready\n", headers=_UNCACHED)

    async def scrape(request: Request) -> Response:
        if seems_relayed_by_a_stranger(request):
            return PlainTextResponse("This proxy is not in [web] trusted_proxies.\n", 403, _UNCACHED)
        if not (client := client_address(request)):
            return PlainTextResponse("This proxy names no client in X-Forwarded-For.\n", 403, _UNCACHED)
        address = read_address(client)
        if not (address and any(address in network(each) for each in service.config.metrics.allow)):
            return PlainTextResponse("This address is not in [metrics] allow.\n", 403, _UNCACHED)
        text = await trio.to_thread.run_sync(generate_latest, _AllWorkers(), limiter=one_at_a_time)
        return Response(text, headers=_UNCACHED, media_type="text/plain; version=0.0.4")

    return [Route("/healthz", healthz), Route("/readyz", readyz), Route("/metrics", scrape)]
