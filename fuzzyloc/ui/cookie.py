"""The random name of a browser's workspace. It keeps users apart, and is no login."""

from __future__ import annotations

import re
import secrets
from collections.abc import Mapping

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

NAME = "fuzzyloc_workspace"
_LIFETIME_SECONDS = 400 * 24 * 3600  # the most that browsers allow


def new_token() -> str:
    return secrets.token_hex(16)


def token(cookies: Mapping[str, str]) -> str | None:
    value = cookies.get(NAME)
    return value if isinstance(value, str) and re.fullmatch("[0-9a-f]{32}", value) else None


def middleware(app: ASGIApp) -> ASGIApp:
    """Set or renew the cookie with the page. Safari drops one set by a script after a week."""

    async def with_cookie(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        request = HTTPConnection(scope)
        # A request from another site comes without the cookie, and must not replace it.
        embedded = request.headers.get("sec-fetch-dest", "document") != "document"
        foreign = embedded and request.headers.get("sec-fetch-site") == "cross-site"
        if foreign or scope["method"] != "GET" or "html" not in request.headers.get("accept", ""):
            return await app(scope, receive, send)
        cookie = (
            f"{NAME}={token(request.cookies) or new_token()}; Max-Age={_LIFETIME_SECONDS}; "
            f"Path=/; HttpOnly; SameSite=Lax{'; Secure' if scope['scheme'] == 'https' else ''}"
        )

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        return await app(scope, receive, sending)

    return with_cookie
