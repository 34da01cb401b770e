"""Writing a file so that a failure leaves the old one as it was."""

import errno
import os
from pathlib import Path

from fuzzyloc.drafts import replace_file
from fuzzyloc.errors import InputError


def at_home(path: str | os.PathLike[str]) -> Path:
    """With `~` read as the readers of tables read it."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on an unknown user)


def same_file(one: str | os.PathLike[str], other: str | os.PathLike[str]) -> bool:
    """Whether writing one would replace the other, by whatever name or link."""
    try:
        return at_home(one).samefile(at_home(other))
    except OSError:
        return os.path.realpath(at_home(one)) == os.path.realpath(at_home(other))
    except ValueError:  # no file has such a name
        return False


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    # Resolving makes a symbolic link's target change, and not the link.
    target = Path(os.path.realpath(at_home(path)))
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "It is read-only")
        replace_file(target, data)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        way = "Make room there" if full else "Close it if another program has it open"
        raise InputError(
            f"{os.fspath(path)} cannot be written: {error.strerror or error}. "
            f"{way}, or choose another place."
        ) from None
