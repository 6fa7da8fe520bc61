import socket
import ssl
import subprocess

import pytest
import trio

from broker.settings.files import SettingsError
from broker.z3950 import messages as m
from broker.z3950.enums import CloseReason
from tests.server.helpers import STOCK
from tests.support.serving import Origin, catalogue, condition, configured
from tests.support.tools import need

BEHIND_PROXY = {
    "server": {"trusted_proxies": ["127.0.0.0/8"], "max_associations_per_address": 1},
    "access": {"blocked": ["192.0.2.66"]},
}


def certify(folder):
    """Write a certificate for localhost. Returns the settings that use it, and a client that trusts it."""
    need("openssl")
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    command += " -addext subjectAltName=DNS:localhost -keyout key.pem -out cert.pem"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    files = {"tls_certificate": str(folder / "cert.pem"), "tls_key": str(folder / "key.pem")}
    return files, ssl.create_default_context(cafile=folder / "cert.pem")


def header(address):
    return b"PROXY TCP4 %s 192.0.2.1 40000 210\r\n" % address.encode()


async def test_one_port_serves_tls_and_plain(tmp_path):
    files, _ = certify(tmp_path)
    async with catalogue({"server": files}, alder=STOCK) as broker:
        for scheme in ("ssl", "tcp"):
            assert "$a Emma" in await broker.yaz("find emma", "show 1", scheme=scheme)
        broker.reload(server=files | {"require_tls": True})
        assert "1 hits" in await broker.zoomsh("search emma", scheme="ssl")
        assert "connect with TLS" in await broker.zoomsh("search emma")


async def test_a_renewed_certificate_is_taken_up_and_a_broken_one_is_not(tmp_path):
    files, trusting = certify(tmp_path)
    async with catalogue({"server": files}) as broker:
        assert (await (await broker.dial(trusting)).init()).accepted
        _, trusting = certify(tmp_path)
        assert (await (await broker.dial(trusting)).init()).accepted
        (tmp_path / "key.pem").write_text("half written")
        assert (await (await broker.dial(trusting)).init()).accepted


async def test_tls_where_there_is_no_certificate_fails_at_once(mock_clock):
    async with catalogue() as broker:
        with pytest.raises(trio.BrokenResourceError):
            await (await broker.dial(ssl.create_default_context())).init()


async def test_rules_and_limits_apply_to_the_address_that_a_proxy_states():
    async with catalogue(BEHIND_PROXY) as broker:

        async def init_from(address):
            origin = await broker.dial()
            await origin.send(header(address), m.InitRequest())
            return await origin.receive()

        assert (await init_from("192.0.2.7")).accepted
        assert (await init_from("192.0.2.8")).accepted
        assert condition(await init_from("192.0.2.7")) == 1015
        assert condition(await init_from("192.0.2.66")) == 1016
        assert (await broker.connect()).agreed is None


@pytest.mark.parametrize("version", ["send-proxy", "send-proxy-v2"])
async def test_behind_haproxy(version, tmp_path):
    need("haproxy")
    settings = {"server": {"trusted_proxies": ["127.0.0.1"]}, "access": {"blocked": ["127.0.0.66"]}}
    async with catalogue(settings) as broker:
        with socket.create_server(("127.0.0.1", 0)) as front:
            rules = f"listen z\n bind fd@{front.fileno()}\n server one 127.0.0.1:{broker.port} {version}\n"
            (tmp_path / "haproxy.cfg").write_text("global\n maxconn 10\n" + rules)
            command = ["haproxy", "-q", "-db", "-f", tmp_path / "haproxy.cfg"]
            with subprocess.Popen(command, pass_fds=[front.fileno()]) as haproxy:
                try:
                    for source, accepted in (("127.0.0.7", True), ("127.0.0.66", False)):
                        async with await trio.open_tcp_stream(
                            *front.getsockname(), local_address=source
                        ) as stream:
                            assert (await Origin(stream).init()).accepted is accepted
                finally:
                    haproxy.terminate()


async def test_no_one_else_may_state_an_address():
    async with catalogue({"server": {"trusted_proxies": ["192.0.2.1"]}}) as broker:
        origin = await broker.dial()
        await origin.send(header("192.0.2.7"), m.InitRequest())
        assert (await origin.receive()).reason is CloseReason.PROTOCOL_ERROR


async def test_tls_follows_the_proxy_header(tmp_path):
    files, trusting = certify(tmp_path)
    async with catalogue({"server": files | BEHIND_PROXY["server"]}) as broker:
        origin = await broker.dial(trusting)
        await origin.stream.transport_stream.send_all(header("192.0.2.7"))
        assert (await origin.init()).accepted


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"tls_certificate": "absent.pem"}, "absent.pem: No such file"),
        ({"tls_certificate": __file__}, "not a PEM certificate"),
        ({"require_tls": True}, 'need "tls_certificate"'),
        ({"trusted_proxies": ["proxy.example.org"]}, "not an address or a range"),
        ({"term_charset": "klingon"}, 'unknown charset "klingon"'),
        ({"databases": {"old": {"database": "Default", "charset": "ebcdic"}}}, 'unknown charset "ebcdic"'),
        ({"databases": {"old": {"database": "", "charset": "marc-8"}}}, '"database" is empty'),
        ({"max_asociations": 5}, 'did you mean "max_associations"'),
    ],
)
def test_mistakes_in_the_settings_are_named(table, complaint):
    with pytest.raises(SettingsError, match=complaint):
        configured(server=table)


async def test_a_proxy_that_names_no_origin_does_not_lend_its_address():
    settings = {
        "server": {"trusted_proxies": ["127.0.0.1"]},
        "access": {"anonymous": {"addresses": ["127.0.0.1"]}},
    }
    async with catalogue(settings) as broker:
        for first, accepted in ((header("127.0.0.1"), True), (b"PROXY UNKNOWN\r\n", False)):
            origin = await broker.dial()
            await origin.stream.send_all(first)
            assert (await origin.init()).accepted is accepted
