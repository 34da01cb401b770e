"""Workspaces that nobody has opened for months are removed from the server."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import time
from collections.abc import Container
from pathlib import Path

from fuzzyloc.errors import InputError

_VARIABLE, _USUAL_DAYS = "FUZZYLOC_KEEP_DAYS", 90
_MARK = "last-used"


def keep_days() -> int:
    """How long a workspace outlasts its last use. 0 is for good."""
    text = os.environ.get(_VARIABLE, "").strip() or str(_USUAL_DAYS)
    if not re.fullmatch("[0-9]{1,6}", text):
        raise InputError(f"{_VARIABLE}={text}: give a whole number of days, or 0 to keep all work.")
    return int(text)


def renew(workspace: Path) -> None:
    """One that was never saved has no folder, and gets none."""
    with contextlib.suppress(OSError):
        (workspace / _MARK).touch()


def remove_if_expired(workspace: Path, in_use: Container[str], days: int) -> None:
    """Work that was set aside as unreadable has another kind of name, and stays."""
    if not re.fullmatch("[0-9a-f]{32}", workspace.name):
        return
    mark = workspace / _MARK
    with contextlib.suppress(OSError):
        # One with no mark was saved when nothing expired, so its time starts now.
        if workspace.name in in_use or not mark.exists():
            renew(workspace)
        elif days and time.time() - mark.stat().st_mtime > days * 86_400:
            shutil.rmtree(workspace)
