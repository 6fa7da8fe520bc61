from types import SimpleNamespace

from broker.settings.config import Config
from broker.web.signing import KEY_FILE, Signer


def signer(folder):
    return Signer(SimpleNamespace(config=Config(state=str(folder))))


def test_the_key_is_shared_through_a_private_file(tmp_path):
    signature = signer(tmp_path).sign("login", "a", "b")
    assert signer(tmp_path).verify(signature, "login", "a", "b")
    assert not signer(tmp_path).verify(signature, "login", "ab", "")
    assert not signer(tmp_path / "other").verify(signature, "login", "a", "b")
    assert (tmp_path / KEY_FILE).stat().st_mode & 0o777 == 0o600


def test_a_damaged_key_is_reported_and_never_used(tmp_path, caplog):
    (tmp_path / KEY_FILE).write_bytes(b"")
    assert signer(tmp_path).sign("login") != signer(tmp_path).sign("login")
    assert "web.key: not a key of version 1" in caplog.text
