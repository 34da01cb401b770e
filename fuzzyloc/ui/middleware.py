"""What happens to each request before Streamlit sees it: a check of the host name, and a cookie.

Another site can point its own name at 127.0.0.1, and its scripts would then pass for ours. So the
page answers only to the names that it was told.

The cookie holds the random name of a browser's workspace. It keeps users apart, and is no login.
"""

from __future__ import annotations

import ipaddress
import re
import secrets
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Event
from streamlit import config

from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option

ALLOWED_HOSTS_OPTION = "server.allowedHosts"
COOKIE_NAME = "fuzzyloc_workspace"
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that browsers allow
_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_WRONG_HOST = Message.error(
    "wrong-host",
    "fuzzyloc does not answer to this name.",
    "To add it, start it with {option}.",
    option=Option("allow_host", "NAME"),
)


def is_loopback(address: str) -> bool:
    """Whether only this computer can reach the address."""
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def allowed_hosts(address: str, more: Iterable[str] = ()) -> list[str]:
    """The names to answer to, when listening on this address and asked for `more`.

    On a network address with no name given, any name will do. Streamlit writes that as [].
    """
    names = [*config.get_option(ALLOWED_HOSTS_OPTION), *map(_checked_host, more)]
    if not names and not is_loopback(address):
        return []
    return list(dict.fromkeys([*_LOOPBACK_NAMES, address, *names]))


def _checked_host(name: str) -> str:
    """The name, if it is a host name, a pattern such as *.example.org, or an IPv6 address."""
    if not re.fullmatch(r"\*|(\*\.)?[\w.-]+|[\da-f]*:[\da-f]*:[\da-f:]*", name, re.I | re.A):
        raise InputError(
            Message.error(
                "bad-host-name",
                "{option}:",
                "give a name with no scheme or port, such as plans.example.org.",
                option=Option("allow_host", name, repr(name)),
            )
        )
    return name


def check_host(app: ASGIApp) -> ASGIApp:
    """Wrap the app so that it refuses, with a reason, a request made under another name.

    Streamlit checks only its WebSocket, and would leave such a request with a blank page.
    """

    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _answers_to(Headers(scope=scope).get("host", "")):
            return await PlainTextResponse(str(_WRONG_HOST), 403)(scope, receive, send)
        return await app(scope, receive, send)

    return checked


def _answers_to(host: str) -> bool:
    """Whether a request's Host header, without its port, is one of the allowed names."""
    name = re.sub(r":\d*$", "", host).strip("[]").rstrip(".").lower()
    patterns = config.get_option(ALLOWED_HOSTS_OPTION) or ["*"]
    return any(fnmatchcase(name, pattern.rstrip(".").lower()) for pattern in patterns)


def new_token() -> str:
    """A random name for a new workspace."""
    return secrets.token_hex(16)


def workspace_token(cookies: Mapping[str, str]) -> str | None:
    """The name of the browser's workspace, if it sent a cookie that holds one."""
    value = cookies.get(COOKIE_NAME)
    return value if isinstance(value, str) and re.fullmatch("[0-9a-f]{32}", value) else None


def set_cookie(app: ASGIApp) -> ASGIApp:
    """Wrap the app so that it sets or renews the cookie whenever it sends the page.

    A script could set it too, but Safari drops such a cookie after a week.
    """

    async def with_cookie(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        request = HTTPConnection(scope)
        # A request from another site comes without the cookie, and must not replace it.
        embedded = request.headers.get("sec-fetch-dest", "document") != "document"
        foreign = embedded and request.headers.get("sec-fetch-site") == "cross-site"
        if foreign or scope["method"] != "GET" or "html" not in request.headers.get("accept", ""):
            return await app(scope, receive, send)
        token = workspace_token(request.cookies) or new_token()
        cookie = f"{COOKIE_NAME}={token}; Max-Age={_COOKIE_SECONDS}; Path=/; HttpOnly; SameSite=Lax"
        if scope["scheme"] == "https":
            cookie += "; Secure"

        async def send_with_cookie(event: Event) -> None:
            if event["type"] == "http.response.start":
                MutableHeaders(scope=event).append("set-cookie", cookie)
            await send(event)

        return await app(scope, receive, send_with_cookie)

    return with_cookie
