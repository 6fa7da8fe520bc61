import re

import pytest
import trio

from broker.load import replay
from broker.load.stock import Stock
from broker.settings.files import SettingsError
from broker.settings.targets import load_members
from tests.support.members import histories
from tests.support.tools import need


async def test_yaz_reads_every_record_once_from_the_members(nursery):
    need("zoomsh")
    shown = ""
    for port in await replay.start_members(nursery, Stock(histories(range(30)), 3), 3, 0.001):
        steps = [
            f"connect 127.0.0.1:{port}/books",
            "set count 2",
            "search @attr 1=4 history",
            "show 2 30",
            "quit",
        ]
        shown += (await trio.run_process(["zoomsh", *steps], capture_stdout=True)).stdout.decode()
    assert sorted(map(int, re.findall(r"^001 r(\d+)", shown, re.MULTILINE))) == list(range(30))


def test_an_earlier_replays_files_are_replaced(tmp_path):
    replay.write_targets(tmp_path, [1, 2, 3], 4)
    replay.write_targets(tmp_path, [5], 9)
    (member,), problems = load_members(tmp_path)
    assert (member.settings.url, member.settings.connections, problems) == ("127.0.0.1:5/books", 9, [])


def test_a_folder_with_a_real_member_is_left_alone(tmp_path):
    (own := tmp_path / "alder.TOML").write_text('url = "catalogue.example.org/books"')
    with pytest.raises(SettingsError, match="alder"):
        replay.write_targets(tmp_path, [5], 4)
    assert list(tmp_path.iterdir()) == [own]
