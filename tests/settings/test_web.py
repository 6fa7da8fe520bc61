import pytest

from broker.settings.config import load_config
from broker.settings.files import SettingsError


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('public_url = "search.example.org"', "must be like https://"),
        ('public_url = "https://example.org/search"', "with no path"),
        ('public_z3950 = "z.example.org:70000"', "must be HOST:PORT"),
        ('trusted_proxies = ["proxy"]', "write ranges as"),
        ('logo = "absent.png"', "there is no file"),
        ('logo = "zbroker.toml"', "must be an image"),
    ],
)
def test_a_bad_value_is_named(tmp_path, line, cause):
    (path := tmp_path / "zbroker.toml").write_text(f"[web]\n{line}\n")
    with pytest.raises(SettingsError, match=f"{line.split()[0]}.*{cause}"):
        load_config(path)
