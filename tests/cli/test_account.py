import subprocess
import sys

import pytest

from broker.access.passwords import verify
from broker.settings.config import load_config


def account(folder, *arguments, typed=""):
    """Run as `zbroker account ... >> zbroker.toml`."""
    command = [sys.executable, "-m", "broker", "account", *arguments]
    with (folder / "zbroker.toml").open("ab") as file:
        return subprocess.run(
            command, cwd=folder, input=typed, stdout=file, stderr=subprocess.PIPE, text=True
        )


def test_the_output_is_an_account_and_a_second_run_only_offers_a_new_hash(tmp_path):
    file = tmp_path / "zbroker.toml"
    file.write_text("[access.levels.member]\norder = true")
    flags = ["--level", "member", "--email", "ill@example.org", "--address", "192.0.2.0/24"]
    account(tmp_path, "i.l.l", *flags, typed="open sésame\r\n")
    made = load_config(file).access.accounts["i.l.l"]
    assert (made.level, made.email, made.addresses) == ("member", "ill@example.org", ("192.0.2.0/24",))
    assert verify("open sésame", made.password_hash)

    before = file.read_text()
    shown, _, line = account(tmp_path, "I.L.L", "--generate").stderr.splitlines()
    assert verify(shown.split()[-1], line.split('"')[1])
    assert file.read_text() == before


@pytest.mark.parametrize(
    ("arguments", "message"), [(["ill"], "needs 8 to"), (["ill", "--level", "x"], "no level")]
)
def test_a_mistake_writes_nothing(tmp_path, arguments, message):
    done = account(tmp_path, *arguments, typed="short\n")
    assert (done.returncode, (tmp_path / "zbroker.toml").read_text()) == (2, "")
    assert message in done.stderr
