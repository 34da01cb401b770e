"""Playwright fixtures for any test folder, whose conftest.py imports them all."""

import shutil
from urllib.parse import urlsplit

import pytest

__all__ = ["chromium", "open_page"]

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


# Playwright runs an event loop while it lives, and allows one at a time: it ends with the module.
@pytest.fixture(scope="module")
def chromium():
    program = next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        pytest.skip("browser test: no Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="browser test: no Playwright")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium, tmp_path):
    """Open a URL, or some HTML saved as a file, in a browser of its own that has no network.

    The page gains `errors`, from its console and its scripts, and `blocked`, the URLs refused.
    """
    contexts = []

    def open_page(url=None, *, html=None, width=1280, height=800, **options):
        if html is not None:
            file = tmp_path / f"page-{len(contexts)}.html"
            file.write_text(html, encoding="utf-8")
            url = file.as_uri()
        context = chromium.new_context(viewport={"width": width, "height": height}, **options)
        contexts.append(context)
        page = context.new_page()
        _watch(page, urlsplit(url).netloc)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()


def _watch(page, own_server):
    page.errors, page.blocked = [], []

    def is_foreign(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https", "ws", "wss") and parts.netloc != own_server

    def refuse(route):
        page.blocked.append(route.request.url)
        route.abort()

    def note(message):
        if message.type == "error" and not is_foreign(message.location.get("url", "")):
            page.errors.append(message.text)

    page.context.route(is_foreign, refuse)
    page.on("console", note)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
