"""The server around the page: where it listens, its look, its cookie, its start and its end."""

from __future__ import annotations

import contextlib
import functools
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Sequence
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from streamlit import config

from fuzzyloc.errors import InputError
from fuzzyloc.present import palette
from fuzzyloc.studies.host import Host, home
from fuzzyloc.studies.saving.storage import MAX_BYTES
from fuzzyloc.ui import cookie, hostnames

_OPTIONS: dict[str, Any] = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.enableRich": False,
    # Streamlit's greeting asks a web service for this computer's public address.
    "logger.hideWelcomeMessage": True,
    "runner.magicEnabled": False,
    # Collecting after every rerun costs a tenth of a second once GeoPandas is loaded.
    "runner.postScriptGC": False,
    "server.fileWatcherType": "none",
    # A saved study holds many tables. The readers have their own limit for one.
    "server.maxUploadSize": MAX_BYTES >> 20,
    "theme.base": "light",
    "theme.baseFontSize": 15,
    "theme.primaryColor": palette.ACCENT,
    "theme.textColor": palette.INK,
    "theme.secondaryBackgroundColor": "#f3f5f8",
    "theme.showWidgetBorder": True,
    "theme.headingFontSizes": ["1.6rem", "1.45rem", "1.15rem", "1rem", "1rem", "1rem"],
    "theme.headingFontWeights": 600,
}


@functools.cache
def host() -> Host:
    return Host(home())


def prepare() -> dict[str, Any]:
    """For `streamlit run`: apply our options where none is set, and give `st.App` its arguments."""
    for name, value in _OPTIONS.items():
        if not config.is_manually_set(name):
            config.set_option(name, value)
    config.set_option(hostnames.OPTION, hostnames.allowed(_address()))
    return _arguments(None)


def _address() -> str:
    return config.get_option("server.address") or "0.0.0.0"


def _arguments(osrm: str | None) -> dict[str, Any]:
    lifespan = functools.partial(_lifespan, osrm)
    hostnames.ask_nobody()
    middleware = [Middleware(hostnames.middleware), Middleware(cookie.middleware)]
    return {"middleware": middleware, "lifespan": lifespan, "on_script_error": _apologise}


def _apologise(_: Exception) -> bool:
    st.error(
        "fuzzyloc has met a fault of its own here, and has written the details where the server "
        "runs. Your work is safe: try another screen, or undo your last change."
    )
    return True


def serve(
    address: str,
    port: int | None,
    *,
    open_browser: bool,
    osrm: str | None,
    names: Sequence[str] = (),
) -> None:
    """Run the server until it is interrupted."""
    if osrm is not None and not osrm.lower().startswith(("http://", "https://")):
        raise InputError("--osrm needs a whole URL, such as http://localhost:5000.")
    _require_listening(address, port)
    options = {**_OPTIONS, "server.address": address, "server.headless": not open_browser}
    options[hostnames.OPTION] = hostnames.allowed(address, names)
    app = st.App(Path(__file__).with_name("script.py"), **_arguments(osrm))
    with contextlib.suppress(KeyboardInterrupt):
        app.run(config=options | ({"server.port": port} if port else {}))


def _require_listening(address: str, port: int | None) -> None:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        socket.create_server((address, port or 0), family=family).close()
    except (OSError, TypeError, UnicodeError):
        where = f"{address}, port {port}" if port else address
        raise InputError(
            f"The page cannot listen on {where}: it is in use, or is not this computer's. "
            "Give another --port or --host."
        ) from None


@contextlib.asynccontextmanager
async def _lifespan(osrm: str | None, _: st.App) -> AsyncIterator[None]:
    runner = host().runner  # this starts on the opening example
    runner.osrm = osrm
    address = _address()
    local = hostnames.is_loopback(address)
    name = "localhost" if address in ("0.0.0.0", "::") else address
    scheme = "https" if config.get_option("server.sslCertFile") else "http"
    url = f"{scheme}://{f'[{name}]' if ':' in name else name}:{config.get_option('server.port')}"
    reach = "for this computer only" if local else "open to the network, with no login"
    print(f"fuzzyloc is at {url} ({reach}). Ctrl-C ends it.", file=sys.stderr, flush=True)
    if not config.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    try:
        yield
    finally:
        runner.close()
