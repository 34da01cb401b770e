"""What a release declares and holds: the licences of bundled files, and versions with wheels."""

import email
import re
import subprocess
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# The cells of each row of the notice's table: the files, what they hold, and the licence.
ROWS = [
    line.strip("| ").split(" | ")
    for line in (ROOT / "NOTICE.md").read_text(encoding="utf-8").splitlines()
    if line.startswith("| `")
]
TEXTS = {path for *_, licence in ROWS for path in re.findall(r"\((.+)\)", licence)}
# Files of these kinds are our own source. Any other must be in the notice.
OUR_KINDS = {".py", ".pyc", ".typed", ".md", ".js", ".css", ".html", ".typ", ".svg", ".toml"}


def test_the_declared_licences_are_those_of_the_notice():
    named = {re.match(r"\[?([\w.-]+)", licence)[1] for *_, licence in ROWS}
    assert set(PROJECT["license"].split(" AND ")) == named


def test_every_bundled_file_that_is_not_our_source_is_in_the_notice():
    patterns = [pattern for files, *_ in ROWS for pattern in re.findall("`(.+?)`", files)]
    assert [pattern for pattern in patterns if not any(ROOT.glob(pattern))] == []
    bundled = {
        path
        for folder in ("fuzzyloc", "data")
        for path in (ROOT / folder).rglob("[!.]*")
        if path.is_file() and path.suffix not in OUR_KINDS and "__pycache__" not in path.parts
    }
    listed = {path for pattern in (*patterns, *TEXTS) for path in ROOT.glob(pattern)}
    assert bundled - listed == set()


@pytest.mark.slow
def test_the_sdist_and_the_wheel_built_from_it_hold_every_licence_text(tmp_path):
    uv = pytest.importorskip("uv").find_uv_bin()
    subprocess.run([uv, "build", "--quiet", "--out-dir", tmp_path, ROOT], check=True)
    release, expected = f"fuzzyloc-{PROJECT['version']}", {"LICENSE", "NOTICE.md", *TEXTS}
    with (
        tarfile.open(tmp_path / f"{release}.tar.gz") as sdist,
        zipfile.ZipFile(tmp_path / f"{release}-py3-none-any.whl") as wheel,
    ):
        metadata = email.message_from_bytes(wheel.read(f"{release}.dist-info/METADATA"))
        assert metadata["License-Expression"] == PROJECT["license"]
        assert set(metadata.get_all("License-File")) == expected
        for name in expected:
            text = (ROOT / name).read_bytes()
            assert wheel.read(f"{release}.dist-info/licenses/{name}") == text
            assert sdist.extractfile(f"{release}/{name}").read() == text


@pytest.mark.parametrize(
    ("name", "last_with_wheel", "next_release"),
    [("numba", "0.62.1", "0.63.0"), ("pyproj", "3.7.2", "3.8.0")],
)
def test_only_intel_macs_are_held_to_the_last_release_with_their_wheel(
    name, last_with_wheel, next_release
):
    def allowed(version, platform, machine):
        computer = {"sys_platform": platform, "platform_machine": machine}
        return all(
            version in need.specifier
            for need in map(Requirement, PROJECT["dependencies"])
            if need.name == name and (need.marker is None or need.marker.evaluate(computer))
        )

    assert allowed(last_with_wheel, "darwin", "x86_64")
    assert not allowed(next_release, "darwin", "x86_64")
    assert allowed(next_release, "darwin", "arm64") and allowed(next_release, "linux", "x86_64")
