"""What one server holds: its workers, and a workspace for each browser.

Workspaces are kept in a folder. Those that nobody has opened for months are removed.
"""

from __future__ import annotations

import functools
import hashlib
import os
import re
import shutil
import threading
import time
import weakref
from contextlib import suppress
from pathlib import Path

import platformdirs

from fuzzyloc.errors import InputError
from fuzzyloc.studies import example_studies
from fuzzyloc.studies.runner import Runner
from fuzzyloc.studies.workspace import LAST_USED, Workspace, mark_used

_KEEP_DAYS_VARIABLE, _DEFAULT_KEEP_DAYS = "FUZZYLOC_KEEP_DAYS", 90
_HOUR, _DAY = 3600, 86_400  # in seconds


class Host:
    """The state of one server, which keeps its workspaces under `folder`.

    Attributes:
        runner: The workers that all browsers share.
        keep_days: How long a workspace outlasts its last use, or 0 for ever.
    """

    def __init__(self, folder: Path) -> None:
        self.runner = Runner()
        self._folder = folder
        # A workspace stays in memory while a page or a job holds it.
        self._workspaces: weakref.WeakValueDictionary[str, Workspace]
        self._workspaces = weakref.WeakValueDictionary()
        self._lock = threading.Lock()
        self.runner.warm()
        self.keep_days = keep_days()
        threading.Thread(target=self._sweep_hourly, daemon=True).start()

    def workspace(self, token: str) -> Workspace:
        """Return the workspace of the browser with this token. A first visit opens the example.

        Its folder is named by a digest: no token is a path, and no listing gives one away.
        """
        name = hashlib.sha256(token.encode()).hexdigest()[:32]
        path = self._folder / "workspaces" / name
        opening = functools.partial(example_studies.opened, example_studies.OPENING)
        with self._lock:
            workspace = self._workspaces.get(name)
            if workspace is None:
                workspace = self._workspaces[name] = Workspace(path, self.runner, opening)
                mark_used(path)
        return workspace

    def sweep(self) -> None:
        """Remove the workspaces that have expired. One that a page or a job holds is in use."""
        for path in self._folder.glob("workspaces/*"):
            # Work that was set aside as unreadable has another kind of name, and stays.
            if re.fullmatch("[0-9a-f]{32}", path.name):
                with self._lock, suppress(OSError):
                    self._remove_if_expired(path)

    def _remove_if_expired(self, path: Path) -> None:
        """Remove one workspace's folder, if it has not been used for `keep_days`."""
        mark = path / LAST_USED
        # One with no mark was saved when nothing expired, so its time starts at this sweep.
        if path.name in self._workspaces or not mark.exists():
            mark_used(path)
        elif self.keep_days and time.time() - mark.stat().st_mtime > self.keep_days * _DAY:
            shutil.rmtree(path)

    def _sweep_hourly(self) -> None:
        """Sweep at once and then every hour, for as long as the server runs."""
        while True:
            self.sweep()
            time.sleep(_HOUR)


def home() -> Path:
    """Return the folder in which a server keeps its work."""
    return Path(os.environ.get("FUZZYLOC_HOME") or platformdirs.user_data_dir("fuzzyloc", False))


def keep_days() -> int:
    """Return for how many days a workspace outlasts its last use. 0 is for good."""
    text = os.environ.get(_KEEP_DAYS_VARIABLE, "").strip() or str(_DEFAULT_KEEP_DAYS)
    if not re.fullmatch("[0-9]{1,6}", text):
        raise InputError(
            f"{_KEEP_DAYS_VARIABLE}={text}: give a whole number of days, or 0 to keep all work."
        )
    return int(text)
