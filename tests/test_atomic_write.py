"""Drafts that a killed write left are removed, and nothing else is."""

import errno
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from fuzzyloc.present.exports.files import write_atomically

fcntl = pytest.importorskip("fcntl")

DRAFT = ".fuzzyloc-0123456789abcdef.part"
# It waits just before the rename, which is the last moment at which a draft exists.
WRITER = """
import os, sys
from fuzzyloc.present.exports.files import write_atomically

def wait(event, _):
    if event == "os.rename":
        print("waiting", flush=True)
        sys.stdin.readline()

sys.addaudithook(wait)
write_atomically(sys.argv[1], b"slow")
"""


@contextmanager
def waiting_writer(path):
    command = [sys.executable, "-B", "-c", WRITER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == b"waiting\n"
        yield writer


def names(folder):
    return {path.name for path in folder.iterdir()}


def make_old(path):
    os.utime(path, (time.time() - 86400,) * 2, follow_symlinks=False)


def test_the_next_write_removes_the_draft_of_a_killed_one(tmp_path):
    (tmp_path / "plan.csv").write_bytes(b"old")
    with waiting_writer(tmp_path / "plan.csv") as writer:
        writer.kill()
    assert len(list(tmp_path.glob("*.part"))) == 1
    write_atomically(tmp_path / "other.csv", b"new")
    assert names(tmp_path) == {"plan.csv", "other.csv"}
    assert (tmp_path / "plan.csv").read_bytes() == b"old"


def test_a_live_writer_keeps_its_draft_however_old(tmp_path):
    with waiting_writer(tmp_path / "plan.csv") as writer:
        (draft,) = tmp_path.iterdir()
        make_old(draft)
        write_atomically(tmp_path / "other.csv", b"new")
        assert draft.read_bytes() == b"slow"
        writer.communicate(b"\n")
    assert names(tmp_path) == {"plan.csv", "other.csv"}
    assert (tmp_path / "plan.csv").read_bytes() == b"slow"


def test_a_writer_whose_draft_is_taken_writes_another(tmp_path):
    with waiting_writer(tmp_path / "plan.csv") as writer:
        next(tmp_path.iterdir()).unlink()
        writer.communicate(b"\n\n")
    assert (tmp_path / "plan.csv").read_bytes() == b"slow"


def test_files_of_the_user_stay(tmp_path):
    own = {"film.part", ".plan.part", ".fuzzyloc-notes.part", DRAFT[1:], f"{DRAFT}.csv"}
    for name in own:
        (tmp_path / name).write_bytes(b"mine")
        make_old(tmp_path / name)
    (tmp_path / DRAFT).symlink_to("film.part")
    write_atomically(tmp_path / "plan.csv", b"new")
    assert names(tmp_path) == own | {DRAFT, "plan.csv"}


@pytest.mark.parametrize("doubt", ["not yet locked", "no locks on this drive"])
def test_a_draft_that_may_have_a_writer_stays_until_it_is_old(tmp_path, monkeypatch, doubt):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    draft = tmp_path / DRAFT
    draft.touch()
    if doubt == "no locks on this drive":
        draft.write_bytes(b"half")
        monkeypatch.setattr(fcntl, "flock", refuse)
    write_atomically(tmp_path / "plan.csv", b"new")
    assert draft.exists()
    make_old(draft)
    write_atomically(tmp_path / "plan.csv", b"newer")
    assert names(tmp_path) == {"plan.csv"}
