"""The real server in a process of its own, for the browser tests and the README's screenshot."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
# Seconds. HiGHS can be deaf to Stop for ten, and a busy computer makes that ten times as long.
PATIENCE = 300


class Server:
    def __init__(self, home, *flags, streamlit=False):
        self.home, self.flags, self.streamlit = Path(home), flags, streamlit
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.kill()

    def start(self):
        command = ["fuzzyloc", "app", "--no-browser", "--port"]
        if self.streamlit:
            command = ["streamlit", "run", str(ROOT / "app.py"), "--server.headless=true"]
            command.append("--server.port")
        self.home.mkdir(parents=True, exist_ok=True)
        with (self.home / "server.log").open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *command, str(self.port), *self.flags],
                cwd=self.home,
                env={**os.environ, "FUZZYLOC_HOME": str(self.home)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        until(self._listening)

    def kill(self):
        self.process.kill()
        self.process.wait()

    @property
    def log(self):
        return (self.home / "server.log").read_text(encoding="utf-8", errors="replace")

    def _listening(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result
