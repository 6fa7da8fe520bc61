import re
import subprocess
import sys

import yaml

from broker.settings.config import load_config
from tests.support.tools import ROOT, need

OPS = ROOT / "ops"


def passes(*command):
    done = subprocess.run(command, cwd=OPS / "prometheus", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_prometheus_takes_its_settings_and_every_alert_fires_when_it_should():
    need("promtool")
    passes("promtool", "check", "config", "prometheus.yml")
    passes("promtool", "test", "rules", "alerts_test.yml")


def test_every_alert_has_a_test_and_a_runbook_entry():
    (group,) = yaml.safe_load((OPS / "prometheus/alerts.yml").read_text())["groups"]
    names = [rule["alert"] for rule in group["rules"]]
    assert re.findall("^## (.*)", (OPS / "runbook.md").read_text(), re.MULTILINE) == names
    assert [rule["annotations"]["runbook"] for rule in group["rules"]] == [
        f"ops/runbook.md#{name.lower()}" for name in names
    ]
    tests = yaml.safe_load((OPS / "prometheus/alerts_test.yml").read_text())["tests"]
    assert {
        each["alertname"] for test in tests for each in test["alert_rule_test"] if each["exp_alerts"]
    } == set(names)


def test_systemd_finds_the_unit_sound_and_confined(tmp_path):
    need("systemd-analyze")
    unit = tmp_path / "zbroker.service"
    unit.write_text((OPS / unit.name).read_text().replace("/opt/zbroker/bin/zbroker", sys.executable))
    assert unit.name not in passes("systemd-analyze", "verify", unit)
    passes("systemd-analyze", "security", "--offline=true", "--threshold=15", unit)


def test_the_compose_file_agrees_with_the_files_that_it_mounts():
    services = yaml.safe_load((OPS / "compose.yml").read_text())["services"]
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert all(
            (OPS / each.split(":")[0]).exists() for each in service.get("volumes", ()) if each[0] == "."
        )
    address = {
        name: each["networks"]["default"]["ipv4_address"]
        for name, each in services.items()
        if "networks" in each
    }
    config = load_config(OPS / "compose/zbroker.toml")
    assert config.server.trusted_proxies == config.web.trusted_proxies == (address["haproxy"],)
    assert config.store.password_env in services["node1"]["environment"]
    settings = (OPS / "haproxy.cfg").read_text()
    for name, value in services["haproxy"]["environment"].items():
        assert name in settings
        assert not name.startswith("NODE") or value.startswith(f"{address[name[:5].lower()]}:")
