"""A user of the page. Each step waits for what it should bring about, and never for a while."""

import re

from tests.ui.served import PATIENCE


class Planner:
    def __init__(self, page):
        self.page = page
        page.set_default_timeout(PATIENCE * 1000)
        self.sees("Solve")
        self.settle()

    def settle(self):
        self.page.locator('[data-test-script-state="notRunning"]').wait_for()

    def sees(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def sees_no(self, text):
        self.page.get_by_text(text).first.wait_for(state="detached")

    def headline(self, pattern):
        heading = self.page.locator(".fl-headline h2", has_text=re.compile(pattern))
        heading.wait_for()
        return heading.inner_text()

    def button(self, label):
        return self.page.get_by_role("button", name=re.compile(rf"(^| ){re.escape(label)}$"))

    def press(self, label):
        self.settle()
        self.button(label).click()

    def go(self, screen):
        self.settle()
        self.page.get_by_role("radio", name=screen).click()
        self.page.locator(f".st-key-screen-{screen}").wait_for()
        self.settle()

    def type(self, label, text):
        self.settle()
        box = self.page.locator(f'input[aria-label="{label}"]')
        box.fill(text)
        box.press("Enter")

    def choose(self, label, option):
        self.settle()
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def upload(self, box, name, data):
        self.settle()
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        self.page.locator(f".st-key-upload-{box} input[type=file]").set_input_files(file)

    def upload_table(self, kind, name, data):
        self.upload(kind, name, data)
        self.page.locator(f".st-key-held-{kind}", has_text=name).wait_for()
        self.sees_no("(example)") if kind == "customers" else None

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return download.value.path().read_bytes()

    def map(self, title="Map"):
        """The frame's body, once the map is drawn."""
        frame = self.page.frame_locator(f'iframe[title="{title}"]')
        frame.locator(".fl-map[data-drawn]").wait_for()
        return frame.locator("body")

    def drawn(self, title="Map"):
        return self.map(title).evaluate("() => fuzzyloc.drawn")

    def click_site(self, site, choice):
        self.settle()
        body = self.map()
        body.click(position=body.evaluate("(_, site) => fuzzyloc.point(site)", site))
        body.get_by_role("button", name=choice).click()
