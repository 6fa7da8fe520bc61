import contextlib
import signal
from pathlib import Path

import psutil
import trio

from broker.runtime.supervisor import LONGEST_PAUSE, next_pause
from tests.support.running import running, until, write_target
from tests.support.scripted import Scripted, books


def test_restarts_slow_down_while_workers_die_young():
    pauses = [0.0]
    for _ in range(12):
        pauses.append(next_pause(pauses[-1], lived=1))
    assert (pauses[1:4], pauses[-1]) == ([0.1, 0.2, 0.4], LONGEST_PAUSE)
    assert next_pause(LONGEST_PAUSE, lived=3600) == 0.1


async def survives(origin, word):
    with contextlib.suppress(trio.BrokenResourceError):
        response = await origin.search(f"@or @attr 1=4 history @attr 1=4 {word}")
        assert response is None or response.count == 3
        return response is not None
    return False


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


async def test_workers_share_the_load_and_the_limit_and_outlive_neither_a_kill_nor_their_supervisor(tmp_path):
    async with Scripted(books(3)) as member:
        write_target(tmp_path, "alder", member.url, "connections = 1")
        async with running(tmp_path, "--workers", "2") as served:
            await served.logged("alder: learned")
            origins = [await served.broker.connect() for _ in range(4)]
            assert all([await survives(origin, f"first{n}") for n, origin in enumerate(origins)])
            assert await served.metric("searches_total") == 4
            assert await served.metric("associations") == 4
            await served.reaches("target_connections", 1)

            await until(lambda: served.log.count('"searched"') == 4)
            workers = [line["worker"] for line in served.lines() if line["message"] == "searched"]
            assert sorted(workers) == ["1", "1", "2", "2"]
            supervisor = psutil.Process(served.process.pid)
            [holder] = [
                w for w in supervisor.children() if w.environ()["ZBROKER_WORKER_NUMBER"] == workers[-1]
            ]
            folder = Path(holder.environ()["PROMETHEUS_MULTIPROC_DIR"])
            write_target(tmp_path, "alder", "", "spoilt since the start")
            holder.kill()
            alive = [await survives(origin, f"second{n}") for n, origin in enumerate(origins)]
            assert alive == [worker != workers[-1] for worker in workers]

            await served.reaches("worker_restarts_total", 1)
            await served.reaches("workers", 2)
            assert await served.metric("associations") == 2
            assert await survives(await served.broker.connect(), "third")
            assert await served.metric("requests_total", operation="search", outcome="ok") == 7

            children = supervisor.children()
            served.process.send_signal(signal.SIGKILL)
            await until(lambda: all(map(has_ended, children)))
            assert (len(children), folder.exists()) == (2, False)
