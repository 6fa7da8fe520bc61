"""Debian's redis-server on a free port of loopback, to be stopped, stalled and started again."""

import contextlib
import signal
import subprocess

import redis

from tests.support.lab import free_ports
from tests.support.tools import need


class RedisServer(contextlib.AbstractContextManager):
    def __init__(self, folder):
        need("redis-server")
        self.port = free_ports()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self._folder = folder
        self.start()

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self._process = subprocess.Popen(command, cwd=self._folder, stdout=subprocess.PIPE, text=True)
        assert any("Ready to accept" in line for line in self._process.stdout)

    def stall(self):
        self._process.send_signal(signal.SIGSTOP)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)

    def kill(self):
        with self._process:
            self._process.kill()

    def __exit__(self, *error):
        self.client.close()
        self.kill()
