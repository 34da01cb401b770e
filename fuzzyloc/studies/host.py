"""What one server holds: a workspace for each browser, and the example that they open on."""

from __future__ import annotations

import functools
import hashlib
import os
import threading
import time
import weakref
from pathlib import Path

import platformdirs

from fuzzyloc.studies import example_studies
from fuzzyloc.studies.saving import expiry
from fuzzyloc.studies.workers.runner import Runner
from fuzzyloc.studies.workspace import Workspace


def home() -> Path:
    return Path(os.environ.get("FUZZYLOC_HOME") or platformdirs.user_data_dir("fuzzyloc", False))


class Host:
    def __init__(self, folder: Path) -> None:
        self.runner = Runner()
        self._folder = folder
        # A workspace stays in memory while a page or a job holds it.
        self._workspaces: weakref.WeakValueDictionary[str, Workspace]
        self._workspaces = weakref.WeakValueDictionary()
        self._lock = threading.Lock()
        self.runner.warm()
        self.keep_days = expiry.keep_days()
        threading.Thread(target=self._sweep_hourly, daemon=True).start()

    def workspace(self, token: str) -> Workspace:
        """The folder is named by a digest: no token is a path, and no listing gives one away."""
        name = hashlib.sha256(token.encode()).hexdigest()[:32]
        opening = functools.partial(example_studies.opened, example_studies.OPENING)
        with self._lock:
            workspace = self._workspaces.get(name)
            if workspace is None:
                workspace = Workspace(self._folder / "workspaces" / name, self.runner, opening)
                self._workspaces[name] = workspace
                expiry.renew(self._folder / "workspaces" / name)
        return workspace

    def sweep(self) -> None:
        """Remove the workspaces that have expired. One that a page or a job holds is in use."""
        for path in self._folder.glob("workspaces/*"):
            with self._lock:
                expiry.remove_if_expired(path, self._workspaces, self.keep_days)

    def _sweep_hourly(self) -> None:
        while True:
            self.sweep()
            time.sleep(3600)
