import pytest

from broker.settings.files import SettingsError
from tests.support.access import HASHED, config_of


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[access]\nblocked = ["192.0.2.*"]', "blocked: .*write ranges as"),
        ('[access.anonymous]\naddresses = ["192.0.2.7/24"]', "anonymous.addresses: .*host bits"),
        ("[access.anonymous]\noder = true", 'did you mean "order"'),
        ("[access.anonymous]\nmax_results = -1", "access.anonymous.max_results"),
        ('[access.levels.staff]\n[access.anonymous]\nlevel = "staf"', 'did you mean "staff"'),
        ("[access.accounts.ill]", 'needs "password_hash"'),
        ('[access.accounts.ill]\npassword = "hunter2"', 'did you mean "password_hash"'),
        ('[access.accounts.ill]\npassword_hash = "hunter2"', "make one with `zbroker account`"),
        (
            f'[access.accounts.ill]\n{HASHED}\nemail = "a@example.org\\nBcc: b@example.org"',
            "one plain address",
        ),
        (f'[access.accounts."a/b"]\n{HASHED}', "account name"),
        (f"[access.accounts.Anonymous]\n{HASHED}", r"use \[access.anonymous\]"),
        (f"[access.accounts.ill]\n{HASHED}\n[access.accounts.ILL]\n{HASHED}", "differ only in case"),
    ],
)
def test_a_mistake_is_named_without_showing_a_password(text, message):
    with pytest.raises(SettingsError, match=f"^zbroker.toml: .*{message}") as caught:
        config_of(text)
    assert "hunter2" not in str(caught.value)
