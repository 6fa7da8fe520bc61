import os

from tests.support.members import book
from tests.support.smtp import smtp_server
from tests.support.tasks import ACCOUNTS, zbroker

MESSAGE = b"From ann@example.org Mon Jan  5 10:00:00 2026\nFrom: ann@example.org\n\nti=emma\n"


def test_a_piped_message_is_answered_and_the_status_tells_the_mail_server_what_to_do(tmp_path):
    (tmp_path / "targets.d").mkdir()
    (tmp_path / "targets.d/a.toml").write_text('file = "a.mrc"')
    (tmp_path / "targets.d/a.mrc").write_bytes(book(1, "Emma").raw)

    def status(message, state="state"):
        return zbroker(tmp_path, "mail", "--state", state, given=message).returncode

    assert status(MESSAGE) == os.EX_CONFIG
    with smtp_server(tmp_path) as server:
        (tmp_path / "zbroker.toml").write_text(f"[mail]\n{server.settings}{ACCOUNTS}")
        assert status(MESSAGE + b"\n" * 1_000_000) == os.EX_OK
        assert status(MESSAGE.replace(b"ann@", b"stranger@")) == os.EX_OK
        assert status(b"") == os.EX_DATAERR
        assert status(MESSAGE, state="zbroker.toml") == os.EX_TEMPFAIL
    ((recipients, reply),) = server.received
    assert recipients == ["ann@example.org"]
    assert "Found: 1 title." in reply.get_content()
