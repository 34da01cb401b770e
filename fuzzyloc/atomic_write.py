"""Writing a file in one step, so that it is never seen half written.

The data go to a temporary file beside it, the *draft*, which is then renamed. A process that is
killed while it writes leaves its draft behind, and the next write to the same folder removes it. A
writer holds a lock on its draft, which the system releases when the process ends, and that is how
an abandoned draft is told from one that is still being written.
"""

import os
import re
import secrets
import shutil
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_DRAFT_NAME = re.compile(r"\.fuzzyloc-[0-9a-f]{16}\.part")
# Where the lock cannot tell, a draft counts as abandoned at this age. No write takes so long.
_ABANDONED_AFTER_SECONDS = 3600


def replace_file(target: Path, data: bytes) -> None:
    """Give the file these contents, or raise `OSError` and leave it as it was."""
    _remove_abandoned_drafts(target.parent)
    try:
        _write_and_rename(target, data)
    except FileNotFoundError:
        # Some network drives do not share locks between computers, and on Windows a draft is not
        # protected between closing and renaming. Another writer may then have removed ours.
        _write_and_rename(target, data)


def _write_and_rename(target: Path, data: bytes) -> None:
    """Write a locked draft through to the disk, give it the target's permissions, and rename it."""
    draft = target.parent / f".fuzzyloc-{secrets.token_hex(8)}.part"
    try:
        with draft.open("xb") as file:
            if sys.platform != "win32":
                with suppress(OSError):  # not every file system has locks
                    fcntl.flock(file, fcntl.LOCK_EX)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            # Windows cannot rename an open file. Elsewhere it stays open, to keep the lock.
            if sys.platform == "win32":
                file.close()
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _remove_abandoned_drafts(folder: Path) -> None:
    """Remove the drafts that killed writers have left in a folder.

    Tidying is no part of the write, so nothing that goes wrong here is an error.
    """
    with suppress(OSError):
        # Path.iterdir would build an object for each of a batch's thousands of results.
        for name in filter(_DRAFT_NAME.fullmatch, os.listdir(folder)):  # noqa: PTH208
            with suppress(OSError):
                if _is_abandoned(folder / name):
                    (folder / name).unlink()


def _is_abandoned(draft: Path) -> bool:
    """Return whether a draft may be removed, because no process is writing it any more."""
    status = draft.lstat()
    if not stat.S_ISREG(status.st_mode):
        return False
    if sys.platform == "win32":
        return True  # Windows itself refuses to remove a file that its writer has open
    old = time.time() - status.st_mtime > _ABANDONED_AFTER_SECONDS
    try:
        with draft.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return old
    # An empty draft may be so new that its writer has yet to lock it.
    return status.st_size > 0 or old
