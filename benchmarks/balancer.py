"""HAProxy, with the settings that ops/ gives operators, in front of two nodes."""

import os

import httpx

from benchmarks.processes import HOST, Child
from tests.support.lab import free_ports
from tests.support.tools import ROOT

SOURCE = "127.0.0.4"  # an address of its own, so that the nodes can tell it from Prometheus
BEHIND_PROXY = {"server": {"trusted_proxies": [SOURCE]}, "web": {"trusted_proxies": [SOURCE]}}


class Balancer(Child):
    def __init__(self, folder, nodes):
        first = free_ports(3)
        self.port, self.web_port, self._stats_port = range(first, first + 3)
        ports = {"FRONT_Z3950": self.port, "FRONT_HTTP": self.web_port, "FRONT_STATS": self._stats_port}
        for number, node in enumerate(nodes, 1):
            ports |= {f"NODE{number}_Z3950": node.port, f"NODE{number}_HTTP": node.web_port}
        env = {**os.environ, "UNPRIVILEGED": "1", **{name: f"{HOST}:{port}" for name, port in ports.items()}}
        given, settings = (ROOT / "ops/haproxy.cfg").read_text(), folder / "haproxy.cfg"
        settings.write_text(given.replace("\ndefaults\n", f"\ndefaults\n    source {SOURCE}\n"))
        super().__init__(["haproxy", "-db", "-f", settings], folder / "haproxy.log", env=env)

    def nodes_up(self):
        """Those that have passed their latest health check."""
        assert self.process.poll() is None, self.log.read_text()
        try:
            table = httpx.get(f"http://{HOST}:{self._stats_port}/;csv", trust_env=False, verify=False).text
        except httpx.ConnectError:
            return 0
        return sum(line.startswith("web,node") and ",L7OK," in line for line in table.splitlines())
