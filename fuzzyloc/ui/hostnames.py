"""The names under which the page answers.

Another site can point its own name at 127.0.0.1, and its scripts would then pass for ours.
"""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from streamlit import config, net_util

from fuzzyloc.errors import InputError

OPTION = "server.allowedHosts"
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_REFUSAL = "fuzzyloc does not answer to this name. To add it, start it with --allow-host NAME."


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def allowed(address: str, more: Iterable[str] = ()) -> list[str]:
    """On a network address, with no name given, any name will do: Streamlit's word is []."""
    names = [*config.get_option(OPTION), *map(_checked, more)]
    if not names and not is_loopback(address):
        return []
    return list(dict.fromkeys([*_LOOPBACK, address, *names]))


def _checked(name: str) -> str:
    if not re.fullmatch(r"\*|(\*\.)?[\w.-]+|[\da-f]*:[\da-f]*:[\da-f:]*", name, re.I | re.A):
        raise InputError(
            f"--allow-host {name!r}: give a name with no scheme or port, such as plans.example.org."
        )
    return name


def ask_nobody() -> None:
    """To judge a foreign Origin, Streamlit would ask a web service for this computer's address."""
    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)


def middleware(app: ASGIApp) -> ASGIApp:
    """Streamlit checks only its WebSocket, and would leave a wrong name with a blank page."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _answers_to(Headers(scope=scope).get("host", "")):
            return await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)
        return await app(scope, receive, send)

    return guarded


def _answers_to(host: str) -> bool:
    name = re.sub(r":\d*$", "", host).strip("[]").rstrip(".").lower()
    patterns = config.get_option(OPTION) or ["*"]
    return any(fnmatchcase(name, pattern.rstrip(".").lower()) for pattern in patterns)
