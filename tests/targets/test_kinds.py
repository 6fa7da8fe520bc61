import subprocess
import sys

import pytest

PROGRAM = """
import sys
from broker.settings.config import Config
from broker.settings.targets import Member, TargetSettings
from broker.targets.connector import Remote
from broker.targets.kinds import connector_for
connector = connector_for(Member("a", None, TargetSettings(url=sys.argv[1])), Config())
print(type(connector).__name__, isinstance(connector, Remote), "httpx" in sys.modules)
"""


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("127.0.0.1:210/books", "Z3950Connector True False"),
        ("http://127.0.0.1/sru", "SruConnector True True"),
    ],
)
def test_httpx_is_imported_only_for_an_sru_member(url, said):
    assert subprocess.check_output([sys.executable, "-c", PROGRAM, url], text=True).strip() == said
