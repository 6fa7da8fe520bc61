from pathlib import Path

import pytest

from broker.settings.targets import SYSTEMS
from broker.targets.connector import Identity
from broker.targets.profile import presets
from tests.support.learning import LIBRARY, found, interpreting, values
from tests.support.scripted import Scripted


def test_every_system_has_a_file_that_loads():
    assert sorted(each.stem for each in Path(presets.__file__).parent.glob("*.toml")) == sorted(
        (*SYSTEMS, "hidden", "links")
    )
    assert all(presets.preset_facts(system) for system in SYSTEMS)


@pytest.mark.parametrize(
    ("name", "system"),
    [
        ("z2folio gateway/GFS/YAZ", "folio"),
        ("Voyager LMS - Z39.50 Server", "voyager"),
        ("Almanac", None),
        ("Zebra Information Server/GFS/YAZ", None),
    ],
)
def test_a_system_is_known_by_its_name(name, system):
    assert presets.recognise(Identity(name=name)) == system


async def test_init_chooses_the_preset_unless_the_file_does(tmp_path):
    async with Scripted(LIBRARY, name="Voyager LMS") as target:
        async with interpreting(target, tmp_path, learn=True) as interpreter:
            assert interpreter.dialect.chunk == 50
        async with interpreting(target, tmp_path, system="Koha") as interpreter:
            assert (interpreter.dialect.chunk, values(interpreter)["holdings"]) == (100, "koha")


@pytest.mark.parametrize(
    ("system", "asked", "use", "text"),
    [
        ("symphony", "42", 1016, "^C42"),
        ("symphony", "^C42", 1016, "^C42"),
        ("horizon", "42", 100, "42"),
        ("evergreen", "42", 1016, "42"),
    ],
)
async def test_record_ids_go_where_the_system_keeps_them(tmp_path, system, asked, use, text):
    async with (
        Scripted(rewrite=lambda _: None) as target,
        interpreting(target, tmp_path, system=system) as member,
    ):
        await found(member, f"@attr 1=12 {asked}")
    assert [(each.attributes.use, each.text) for each in target.queries] == [(use, text)]


async def test_a_site_that_differs_from_its_preset_is_believed(tmp_path):
    async with (
        Scripted(LIBRARY, name="Horizon") as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        assert await found(member, "@attr 1=12 3") == ["3"]
        assert member.dialect.syntax == "marc21"
