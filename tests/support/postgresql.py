"""Debian's PostgreSQL, started for a test on a free loopback port."""

import contextlib
import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.serving import free_ports
from tests.support.tools import need


class Server:
    def __init__(self, programs, home):
        self._programs, self._home, self._port = programs, home, free_ports(1)
        self._numbers = itertools.count()

    def run(self, program, *arguments):
        user = "nobody" if os.geteuid() == 0 else None  # it will not run as root
        command = [self._programs / program, "-D", self._home / "data", *arguments]
        subprocess.run(command, user=user, cwd=self._home, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k '' -c shared_buffers=16MB -c fsync=off"
        self.run("pg_ctl", "-w", "-l", self._home / "log", "-o", options, "start")

    def stop(self):
        self.run("pg_ctl", "-w", "-m", "fast", "stop")

    def new_database(self):
        """Its URL."""
        start, name = f"postgresql://zbroker@127.0.0.1:{self._port}", f"test{next(self._numbers)}"
        with psycopg.connect(f"{start}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{start}/{name}"


@contextlib.contextmanager
def running_postgresql():
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default="initdb")
    need(str(initdb))
    with tempfile.TemporaryDirectory() as home:
        if os.geteuid() == 0:
            shutil.chown(home, "nobody")
        server = Server(Path(initdb).resolve().parent, Path(home))
        server.run("initdb", "-U", "zbroker", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        server.start()
        try:
            yield server
        finally:
            server.stop()
