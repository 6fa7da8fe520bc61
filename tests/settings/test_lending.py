import tomllib
from pathlib import Path

import pytest

from broker.settings.files import SettingsError
from broker.settings.lending import read_agency
from broker.settings.targets import member_from
from tests.support.access import config_of

ISO = 'iso18626 = "https://ill.example.org/iso18626"\n'


def member(text):
    return member_from(tomllib.loads(f'url = "example.org/books"\n{text}'), Path("alder.toml"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ISO, 'needs "agency"'),
        (ISO + 'agency = "XX-A"', 'needs "iso18626_from" or "iso18626_secret"'),
        (ISO + 'agency = "XX-A"\niso18626_secret = "short"', "16 characters"),
        (ISO + 'agency = "XX-A"\niso18626_secret_env = "NO_SUCH_VARIABLE"', "is not set"),
        (ISO + 'agency = "XX-A"\niso18626_from = "ill.example.org"', "write ranges as"),
        ('iso18626 = "ill.example.org"', "must be a web address"),
        ('agency = "Alder College"', "must be an ISIL"),
        ('pickup = ["Main\\ndesk"]', "one line"),
    ],
)
def test_a_mistake_in_a_target_file_is_named(text, cause):
    with pytest.raises(SettingsError, match=f"alder.toml: .*{cause}"):
        member(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[orders]\nreader_mail = true", "needs .mail."),
        ('[mail]\nfolder = "m"\n[orders]\nlender_links = true', "public_url"),
        ('[orders]\nworking_days = ["monday"]', 'did you mean "mon"'),
        ("[orders]\nworking_days = []", "at least one day"),
        ('[orders]\nholidays = ["Christmas"]', "holidays"),
        ('[web]\nlogin_header = "X-User"', "trusted_proxies"),
        ("[access.proxy]\norder = true", "need each other"),
    ],
)
def test_a_mistake_in_the_settings_is_named(text, cause):
    with pytest.raises(SettingsError, match=f"zbroker.toml: .*{cause}"):
        config_of(text)


def test_holidays_are_dates_with_or_without_quotes():
    assert len(set(config_of('[orders]\nholidays = [2031-12-25, "2031-12-25"]').orders.holidays)) == 1


def test_a_secret_is_read_from_its_file_and_never_shown(tmp_path):
    (tmp_path / "secret").write_text("sixteen-characters\n")
    settings = member(f'{ISO}agency = "XX-A"\niso18626_secret_file = "{tmp_path}/secret"').settings
    assert (settings.iso18626_secret, "sixteen" in repr(settings)) == ("sixteen-characters", False)


def test_a_colon_inside_an_isil_is_no_kind_of_symbol():
    assert [read_agency(each) for each in ("DE-1:a", "OCLC:ABC")] == [("ISIL", "DE-1:a"), ("OCLC", "ABC")]
