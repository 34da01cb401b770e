"""Writing a file so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from fuzzyloc.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    # Resolving makes a symbolic link's target change, and not the link.
    target = Path(path).resolve()
    draft = target.parent / f".fuzzyloc-{secrets.token_hex(8)}.part"
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "It is read-only")
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{os.fspath(path)} cannot be written: {error.strerror or error}. "
            "Close it if another program has it open, or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
