import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from prometheus_client import Gauge

from broker.observe import metrics
from tests.support import tools
from tests.support.lab import running_lab

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--require-tools", action="store_true", help="fail tests that lack a program")


def pytest_configure(config):
    tools.required = config.getoption("--require-tools")
    os.environ["PYTHONPATH"] = str(tools.ROOT)  # for `python -m broker` in a child process


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own state."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(autouse=True)
def fresh_gauges():
    """Metrics belong to the process, so one test's trouble would show on the next one's status page."""
    for gauge in vars(metrics).values():
        if isinstance(gauge, Gauge) and not gauge._labelnames:
            gauge.set(0)


def _lab_home(tmp_path_factory, name):
    """ZBROKER_TEST_LABS names a folder that keeps the indexes from one serial run to the next."""
    kept = os.environ.get("ZBROKER_TEST_LABS")
    return Path(kept, name) if kept else tmp_path_factory.mktemp(name)


@pytest.fixture(scope="session")
def plain_lab(tmp_path_factory):
    with running_lab(_lab_home(tmp_path_factory, "plain"), "--plain") as lab:
        yield lab


@pytest.fixture(scope="session")
def mixed_lab(tmp_path_factory):
    with running_lab(_lab_home(tmp_path_factory, "mixed")) as lab:
        yield lab
