from dataclasses import replace

import pytest

from broker.tasks.mail.transport import MailError, deliver
from tests.support.access import config_of
from tests.support.smtp import smtp_server

MESSAGE = b"Subject: Hello\r\n\r\n.\r\nThere\r\n"


def send(server, **changes):
    deliver(replace(config_of(f"[mail]\n{server.settings}").mail, **changes), "1", "ann@example.org", MESSAGE)


@pytest.mark.parametrize("tls", ["starttls", "implicit", "none"])
def test_each_way_of_connecting(tmp_path, tls):
    with smtp_server(tmp_path, tls) as server:
        send(server, tls=tls)
    assert [(to, message.get_content().split()) for to, message in server.received] == [
        (["ann@example.org"], [".", "There"])
    ]


@pytest.mark.parametrize(
    ("server_is", "changes", "cause"),
    [
        ({"tls": "none"}, {}, "STARTTLS"),
        ({"name": "other.example.org"}, {}, "certificate verify failed"),
        ({}, {"ca_file": None}, "certificate verify failed"),
        ({"login": ("u", "right")}, {"user": "u", "password": "wrong"}, "535"),
        ({"login": ("u", "right")}, {"user": "u", "password_env": "NOT_SET"}, "NOT_SET is not set"),
    ],
)
def test_nothing_is_sent_unless_both_ends_are_proved(tmp_path, server_is, changes, cause):
    with smtp_server(tmp_path, **server_is) as server, pytest.raises(MailError, match=cause) as caught:
        send(server, **changes)
    assert not server.received
    assert not caught.value.lasting


def test_a_login(tmp_path):
    with smtp_server(tmp_path, login=("u", "right")) as server:
        send(server, user="u", password="right")
    assert len(server.received) == 1
