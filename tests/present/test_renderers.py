"""Drawing fetches nothing, and under a limit on memory it gives a result or a message."""

import contextlib
import re
import subprocess
import sys

import pytest
import vl_convert

from fuzzyloc.present import renderers

CHART = {
    "data": {"values": [{"town": "Lyon"}]},
    "mark": "bar",
    "encoding": {"x": {"field": "town"}},
}
SQUARE = '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{0}"/>'
LIMITED = """
import resource
from fuzzyloc.errors import InputError
from fuzzyloc.present.renderers import *
resource.setrlimit(resource.RLIMIT_{kind}, ({size}, {size}))
try:
    print({call})
except (InputError, TypesettingError) as error:
    print(type(error).__name__, error)
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")


def under_limit(gigabytes, call, kind="AS"):
    """What a process with this limit prints for the call. It must end well, and with no stack."""
    code = LIMITED.format(kind=kind, size=int(gigabytes * 2**30), call=call)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@linux_only
@pytest.mark.parametrize(
    ("kind", "flag", "gigabytes"), [("AS", "-v", 0.5), ("AS", "-v", 16), ("DATA", "-d", 0.2)]
)
def test_a_chart_that_a_limit_prevents_is_a_message(kind, flag, gigabytes):
    said = under_limit(gigabytes, f"chart_svg({CHART})", kind)
    assert said.startswith("InputError Charts cannot be drawn")
    assert f"{gigabytes:.1f} GB, set by ulimit {flag}" in said and "Run without the limit" in said


@linux_only
def test_a_generous_limit_gives_the_same_chart():
    assert under_limit(500, f"chart_svg({CHART})") == renderers.chart_svg(CHART)


@linux_only
def test_a_picture_is_drawn_under_a_limit_unless_it_is_too_large():
    assert under_limit(1, f"png({SQUARE.format(10)!r}, 1)[1:4]") == "b'PNG'"
    said = under_limit(1, f"png({SQUARE.format(20_000)!r}, 1)")
    assert said.startswith("InputError The picture cannot be drawn")


@linux_only
def test_typst_under_a_limit_gives_its_results_its_own_errors_or_a_message():
    assert under_limit(8, "typeset(b'Lyon', {}, format='pdf')[:4]") == "b'%PDF'"
    labelled = b"#metadata(sys.inputs.town) <town>"
    assert under_limit(8, f"typeset_value({labelled}, {{'town': 'Lyon'}}, '<town>')") == "Lyon"
    assert under_limit(8, "typeset(b'#lyon', {})") == "TypesettingError unknown variable: lyon"
    greedy = b'#("x" * 2000000000).len()'
    assert under_limit(1, f"typeset({greedy}, {{}})").startswith("InputError The text cannot be")


@linux_only
def test_a_library_that_has_no_room_to_load_is_a_message():
    said = under_limit(0.05, "explaining_memory_limit()(__import__)('vl_convert')")
    assert said.startswith("InputError There is no room") and "ulimit -v" in said


def test_with_no_limit_no_process_is_started(monkeypatch):
    monkeypatch.delattr(subprocess, "run")
    assert ">Lyon<" in renderers.chart_svg(CHART)


@pytest.fixture
def server(tmp_path):
    """A server of the test's own: its address, and a function that lists the paths asked for.

    It is another process, because vl-convert 1 holds Python's global lock while it fetches.
    """
    (tmp_path / "towns.json").write_text('[{"town": "Nice"}]')
    log = tmp_path / "requests.log"
    command = [sys.executable, "-u", "-m", "http.server", "--bind", "127.0.0.1", "0"]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=errors) as running,
    ):
        port = int(re.search(rb"port (\d+)", running.stdout.readline())[1])
        yield f"http://127.0.0.1:{port}", lambda: re.findall(r'"GET (\S+)', log.read_text())
        running.kill()


def test_our_charts_fetch_nothing_and_the_callers_own_still_may(server):
    address, asked = server
    remote = CHART | {"data": {"url": f"{address}/towns.json"}}
    with pytest.raises(ValueError, match=r"towns\.json"):
        renderers.chart_svg(remote)
    with contextlib.suppress(ValueError):  # it may refuse the chart, or leave the image out
        renderers.chart_svg(CHART | {"mark": {"type": "image", "url": f"{address}/logo.png"}})
    assert asked() == []
    assert ">Nice<" in vl_convert.vegalite_to_svg(remote)
    assert asked() == ["/towns.json"]
