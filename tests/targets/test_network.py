from pathlib import Path

import pytest

from broker.targets.connector import Failure
from tests.support.lab import free_ports
from tests.support.origin import ScriptedSru, certificate, facing, ids, origin_for, server_tls
from tests.support.scripted import Scripted, books

both = pytest.mark.parametrize("kind", [Scripted, ScriptedSru])


@both
async def test_tls_with_a_private_ca(kind, tmp_path):
    pem = certificate(tmp_path)
    async with facing(kind(books(2), tls=server_tls(pem)), ca_file=pem) as origin:
        assert ids(await origin.fetch()) == ["1", "2"]


@both
@pytest.mark.parametrize(("name", "trusted"), [("IP:127.0.0.1", False), ("DNS:catalogue.example.org", True)])
async def test_no_login_goes_to_an_untrusted_or_misnamed_server(kind, tmp_path, name, trusted):
    pem = certificate(tmp_path, name)
    settings = {"user": "reader", "password": "sesame", "ca_file": pem if trusted else None}
    async with facing(kind(books(2), tls=server_tls(pem)), **settings) as origin:
        error = await origin.error()
    assert error.failure is Failure.UNREACHABLE
    assert "certificate is not trusted" in str(error)
    assert origin.target.requests == []


@pytest.mark.parametrize(("content", "why"), [(None, "no such file"), ("words", "no pem certificate")])
async def test_a_bad_ca_file_is_named(tmp_path, content, why):
    if content:
        (tmp_path / "ca.pem").write_text(content)
    async with origin_for(f"ssl:127.0.0.1:{free_ports()}/books", ca_file=str(tmp_path / "ca.pem")) as origin:
        error = str(await origin.error())
    assert "ca_file" in error
    assert why in error.lower()


@pytest.mark.parametrize("prefix", ["", "http://"])
async def test_a_closed_port(prefix):
    async with origin_for(f"{prefix}127.0.0.1:{free_ports()}/books") as origin:
        assert str(await origin.error()) == "cannot connect: connection refused"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
async def test_a_ca_file_saved_on_windows(tmp_path, encoding):
    pem, saved = certificate(tmp_path), tmp_path / "saved.pem"
    saved.write_text("# Bibliothèque\n" + Path(pem).read_text(), encoding=encoding, newline="\r\n")
    async with facing(Scripted(books(1), tls=server_tls(pem)), ca_file=str(saved)) as origin:
        assert ids(await origin.fetch()) == ["1"]
