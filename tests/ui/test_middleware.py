"""The page answers only to its own names, and asks nobody for its address."""

import http.client
import os

import pytest

from fuzzyloc.errors import InputError
from fuzzyloc.ui.middleware import allowed_hosts
from tests.ui.served import Server

STUB = """
import sys

def note(*_, **__):
    print("looked up an address", file=sys.stderr, flush=True)

if "-c" not in sys.orig_argv:  # the workers serve nothing
    from streamlit import net_util

    net_util.get_external_ip = net_util.get_internal_ip = note
"""
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "A" * 22 + "==",
    "Sec-WebSocket-Version": "13",
}


def status(server, host, origin=None):
    """Of the page or, with an origin, of its WebSocket. The names are only headers."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
    path, headers = ("/_stcore/stream", UPGRADE | {"Origin": origin}) if origin else ("/", {})
    connection.request("GET", path, headers={"Host": host, **headers})
    try:
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.parametrize(
    "flags",
    [
        ["--allow-host", "plans.example"],
        pytest.param(
            ["--server.address=127.0.0.1", "--server.allowedHosts=plans.example"],
            marks=pytest.mark.slow,
        ),
    ],
    ids=["fuzzyloc app", "streamlit run"],
)
def test_only_its_own_names_are_served_and_no_address_is_looked_up(flags, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(STUB)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with Server(tmp_path, *flags, streamlit="server" in flags[0]) as server:
        own = f"127.0.0.1:{server.port}"
        for host in (own, "localhost", f"[::1]:{server.port}", "Plans.example:443"):
            assert (status(server, host), status(server, host, f"http://{host}")) == (200, 101)
        for host in ("other.example", "localhost.other.example"):
            assert (status(server, host), status(server, host, f"http://{host}")) == (403, 403)
        assert status(server, own, "http://other.example") == 403
    assert "looked up" not in server.log


def test_a_page_that_is_open_to_the_network_takes_any_name_until_one_is_given():
    assert allowed_hosts("0.0.0.0") == []
    assert {"localhost", "plans.example"} <= set(allowed_hosts("0.0.0.0", ["plans.example"]))
    assert "127.0.0.2" in allowed_hosts("127.0.0.2")


@pytest.mark.parametrize("name", ["https://plans.example", "plans.example:443", ""])
def test_a_name_that_could_never_match_is_refused(name):
    with pytest.raises(InputError, match="no scheme or port"):
        allowed_hosts("127.0.0.1", [name])
