import os
import signal
import sys

import pytest
import trio

from broker.z3950 import messages as m
from broker.z3950.enums import CloseReason
from tests.support.running import running, write_target
from tests.support.scripted import Scripted, books
from tests.support.serving import condition

HISTORY = "@attr 1=4 history"


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGINT), (2, signal.SIGTERM)])
async def test_reloading_keeps_sessions_and_stopping_answers_what_was_asked(tmp_path, workers, stop):
    asked, answer = trio.Event(), trio.Event()

    async def hold(session, request):
        if "private" in repr(request):
            asked.set()
            await answer.wait()

    async with Scripted(books(3), on={m.SearchRequest: hold}) as member:
        write_target(tmp_path, "alder", member.url)
        async with running(tmp_path, "--workers", str(workers)) as served:
            origin = await served.broker.connect()
            assert (await origin.search(HISTORY)).count == 3

            write_target(tmp_path, "birch", member.url)
            write_target(tmp_path, "cedar", member.url, 'pasword = "x"')
            served.process.send_signal(signal.SIGHUP)
            await served.logged("the old settings are kept")
            await served.reaches("settings_stale", 1)
            assert condition(await origin.search(HISTORY, ["birch"], result_set="other")) == 235

            (tmp_path / "targets.d/cedar.toml").unlink()
            (tmp_path / "zbroker.toml").write_text("[access.anonymous]\nmax_results = 2")
            served.process.send_signal(signal.SIGHUP)
            await served.reaches("settings_stale", 0)
            assert len((await origin.present(1, 2)).records) == 2
            assert (await origin.search(HISTORY, ["birch"])).count == 3
            assert "only the first 2" in repr(await origin.present(3, 1))
            assert [(await served.get(path)).status_code for path in ("/healthz", "/readyz")] == [200, 200]

            async with trio.open_nursery() as nursery:

                @nursery.start_soon
                async def stop_meanwhile():
                    await asked.wait()
                    served.process.send_signal(stop)
                    await served.logged("stopping")
                    answer.set()

                assert (await origin.search(f"@or {HISTORY} private", ["alder"])).count == 3
            assert (await origin.receive()).reason is CloseReason.SHUTDOWN
            await origin.stream.aclose()
            assert await served.process.wait() == 0
    searches = [line for line in served.lines() if line["message"] == "searched"]
    assert len({line["search"] for line in searches}) == 3
    assert "private" not in served.log
    assert "did you mean" in served.log


async def test_a_bad_target_file_and_a_taken_default_port_are_only_warnings(tmp_path):
    """The default port is replaced by one that this test holds."""
    taken = (await trio.open_tcp_listeners(0, host="127.0.0.1"))[0]
    address = f"127.0.0.1:{taken.socket.getsockname()[1]}"
    (tmp_path / "zbroker.toml").write_text(f'http = "{address}"\nlisten = "nonsense"')
    (tmp_path / "sitecustomize.py").write_text(
        f"from broker.settings.config import Config\nConfig.http = {address!r}"
    )
    env = {**os.environ, "PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}", "ZBROKER_LISTEN": "worse"}
    async with taken, Scripted(books(3)) as member:
        write_target(tmp_path, "alder", member.url)
        write_target(tmp_path, "birch", member.url, "rate = 0")
        async with running(tmp_path, http=(), env=env) as served:
            assert "3 hits" in await served.broker.zoomsh(f"search {HISTORY}")
            assert "Z39.50 only" in served.log
            assert 'birch.toml: "rate"' in served.log
        command = [sys.executable, "-m", "broker", "serve", "--listen", "0"]
        chosen = await trio.run_process(command, cwd=tmp_path, check=False, capture_stderr=True)
    assert (chosen.returncode, b"is in use" in chosen.stderr) == (2, True)


async def test_pages_show_the_port_that_was_bound_before_and_after_a_reload(tmp_path):
    async with Scripted(books(3)) as member:
        write_target(tmp_path, "alder", member.url)
        async with running(tmp_path) as served:
            assert str(served.broker.port) in (await served.get("/connect")).text
            served.process.send_signal(signal.SIGHUP)
            await served.logged("settings reloaded")
            assert str(served.broker.port) in (await served.get("/connect")).text
            assert "next start" not in served.log
