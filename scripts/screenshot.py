"""Make the README's picture of the page: `python -m scripts.screenshot`. It needs Chromium."""

import shutil
import tempfile

from playwright.sync_api import sync_playwright

from tests.ui.planner import Planner
from tests.ui.served import ROOT, Server

TARGET = ROOT / "docs" / "images" / "page.png"


def main() -> None:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as api:
        browser = api.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        # Street tiles would make the picture depend on the network.
        page.route(lambda url: not url.startswith(server.url), lambda route: route.abort())
        page.goto(server.url)
        user = Planner(page)
        user.map()
        user.settle()
        page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        page.mouse.move(700, 5)
        page.screenshot(path=TARGET, animations="disabled")
    print(f"Wrote {TARGET.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
