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
from streamlit import config, net_util

from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option
from fuzzyloc.present import palette
from fuzzyloc.studies.host import Host, home
from fuzzyloc.studies.storage import MAX_BYTES
from fuzzyloc.ui import middleware

# Streamlit's own options.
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
    """The one keeper of every browser's workspace in this process."""
    return Host(home())


def prepare() -> dict[str, Any]:
    """For `streamlit run`: apply our options where none is set, and give `st.App` its arguments."""
    for name, value in _OPTIONS.items():
        if not config.is_manually_set(name):
            config.set_option(name, value)
    config.set_option(middleware.ALLOWED_HOSTS_OPTION, middleware.allowed_hosts(_address()))
    return _arguments(None)


def _address() -> str:
    """The address that the server listens on. Streamlit's default is every interface."""
    return config.get_option("server.address") or "0.0.0.0"


def _arguments(osrm: str | None) -> dict[str, Any]:
    """The keyword arguments of `st.App`, given the URL of the road server if there is one."""
    # To judge a foreign Origin, Streamlit would ask a web service for this computer's address.
    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)
    return {
        "middleware": [Middleware(middleware.check_host), Middleware(middleware.set_cookie)],
        "lifespan": functools.partial(_lifespan, osrm),
        "on_script_error": _apologise,
    }


def _apologise(_: Exception) -> bool:
    """Show a plain message in place of a traceback. True tells Streamlit to show no more."""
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
    """Run the server until it is interrupted. `names` are further host names to answer to."""
    if osrm is not None and not osrm.lower().startswith(("http://", "https://")):
        finding = "{option} needs a whole URL, such as http://localhost:5000."
        raise InputError(Message.error("osrm-not-a-url", finding, option=Option("osrm")))
    _require_listening(address, port)
    options = {**_OPTIONS, "server.address": address, "server.headless": not open_browser}
    options[middleware.ALLOWED_HOSTS_OPTION] = middleware.allowed_hosts(address, names)
    app = st.App(Path(__file__).with_name("script.py"), **_arguments(osrm))
    with contextlib.suppress(KeyboardInterrupt):
        app.run(config=options | ({"server.port": port} if port else {}))


def _require_listening(address: str, port: int | None) -> None:
    """Raise an `InputError` if no server can listen there. Streamlit would give a traceback."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        socket.create_server((address, port or 0), family=family).close()
    except (OSError, TypeError, UnicodeError):
        where = f"{address}, port {port}" if port else address
        raise InputError(
            Message.error(
                "cannot-listen",
                "The page cannot listen on {where}: it is in use, or is not this computer's.",
                "Give another {port} or {host}.",
                where=where,
                port=Option("port"),
                host=Option("host"),
            )
        ) from None


@contextlib.asynccontextmanager
async def _lifespan(osrm: str | None, _: st.App) -> AsyncIterator[None]:
    """Start the workers and announce the page before serving, and end the workers after."""
    runner = host().runner  # this starts on the opening example
    runner.osrm = osrm
    address = _address()
    local = middleware.is_loopback(address)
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
