"""A user of the page. Each step waits for what it should bring about, and never for a while."""

import contextlib
import re

from playwright.sync_api import Error as PlaywrightError

from tests.ui.served import PATIENCE, until

BRIEFLY = 15_000  # milliseconds, after which a step is tried again
CATCH_TICKS = """() => {
    const original = setInterval
    window.ticks = []
    window.setInterval = (tick, wait) => {
        if (wait === 250) ticks.push(tick)
        return original(tick, wait)
    }
}"""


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
        return self.page.get_by_role(
            "button", name=re.compile(rf"(^| ){re.escape(label)}( expand_more.*)?$")
        )

    def press(self, label):
        self.settle()
        self.button(label).click()

    def go(self, screen):
        self.settle()
        self.page.get_by_role("radio", name=screen).click()
        self.page.locator(f".st-key-screen-{screen}").wait_for()
        self.settle()

    def persists(self, step):
        """Repeat a step that a rerun of the page can undo or interrupt, until it has held."""

        def held():
            with contextlib.suppress(PlaywrightError):
                self.settle()
                return step()

        until(held)

    def press_on_the_tick(self, label):
        """The progress line's timer fires between a press and its sending, so both carry it."""
        self.settle()
        self.button(label).evaluate("button => { button.click(); ticks.at(-1)() }")

    def catch_ticks(self):
        """From the next load on."""
        self.page.add_init_script(f"({CATCH_TICKS})()")

    def field(self, label, nth=0):
        return self.page.locator(f'input[aria-label="{label}"]').nth(nth)

    def type(self, label, text, nth=0):
        box = self.field(label, nth)

        def typed():
            box.fill(text)
            box.press("Enter")
            self.settle()
            return box.input_value() == text

        self.persists(typed)

    def pick(self, question):
        def picked():
            self.page.get_by_text(question).click(timeout=BRIEFLY)
            self.button("Find out").wait_for(timeout=BRIEFLY)
            return True

        self.persists(picked)

    def unfold(self, title):
        """A group of the side bar, whose boxes come from the server."""
        group = self.page.locator("details", has=self.page.locator("summary", has_text=title))

        def unfolded():
            if group.get_attribute("open") is None:
                group.locator("summary").click(timeout=BRIEFLY)
            group.locator("input").first.wait_for(state="attached", timeout=BRIEFLY)
            return True

        self.persists(unfolded)

    def add_rule(self, title):
        def added():
            if not self.button(f"Remove the rule: {title}").count():
                if not self.page.get_by_role("menuitem").count():
                    self.press("Add a rule")
                self.page.get_by_role("menuitem", name=title).click(timeout=BRIEFLY)
            self.button(f"Remove the rule: {title}").wait_for(timeout=BRIEFLY)
            return True

        self.persists(added)

    def open_example(self, title):
        self.go("Data")
        self.press("Open a study")
        self.press(title)

    def choose(self, label, option):
        """By keyboard: a list that is open closes if its panel scrolls or slides."""
        box = self.page.get_by_role("combobox", name=label, exact=True)
        item = self.page.get_by_role("option", name=option, exact=True)

        def chosen():
            if box.input_value() == option:
                return True
            box.press("ArrowDown")
            item.dispatch_event("click", timeout=BRIEFLY)
            return box.input_value() == option

        self.persists(chosen)

    def switch_on(self, label):
        def switched():
            if not self.field(label).is_checked():
                self.page.get_by_text(label, exact=True).click(timeout=BRIEFLY)
                self.settle()
            return self.field(label).is_checked()

        self.persists(switched)

    def type_in_first_row(self, text):
        """In the last column of the table on show, which is drawn on a canvas."""
        grid = self.page.locator(".st-key-cells .dvn-scroller").locator("visible=true")
        cell = self.page.locator(".st-key-cells [role=gridcell]", has_text=re.compile(f"^{text}$"))

        def typed():
            grid.dblclick(position={"x": grid.bounding_box()["width"] - 40, "y": 52})
            self.page.locator("#portal textarea").fill(text, timeout=BRIEFLY)
            self.page.keyboard.press("Enter")
            cell.wait_for(state="attached", timeout=BRIEFLY)
            # The grid shows an edit before it sends it, so wait until the study has it.
            self.page.get_by_text("(edited)").first.wait_for(timeout=BRIEFLY)
            return True

        self.persists(typed)

    def upload(self, box, name, data):
        self.settle()
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        self.page.locator(f".st-key-upload-{box} input[type=file]").set_input_files(file)

    def upload_table(self, kind, name, data):
        self.upload(kind, name, data)
        self.page.locator(f".st-key-held-{kind}", has_text=name).wait_for()

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return download.value.path().read_bytes()

    def map(self, title="Map"):
        """The frame's body, once the map is drawn."""
        element = self.page.locator(f'iframe[title="{title}"]')
        # Chromium does not lay out a sandboxed frame that is out of sight.
        element.evaluate("frame => frame.scrollIntoView({block: 'center'})")
        frame = element.content_frame
        frame.locator(".fl-map[data-drawn]").wait_for()
        return frame.locator("body")

    def drawn(self, title="Map", **expected):
        """What the map has drawn, once it is as expected. Until then it may be the last map."""

        def matching():
            with contextlib.suppress(Exception):  # the frame is between two maps
                drawn = self.map(title).evaluate("() => fuzzyloc.drawn")
                return expected.items() <= drawn.items() and drawn

        return until(matching)

    def click_ground(self, lon, lat):
        def clicked():
            body = self.map()
            where = "(_, at) => ({...fuzzyloc.map.latLngToContainerPoint(at)})"
            body.click(position=body.evaluate(where, [lat, lon]), timeout=BRIEFLY)
            body.get_by_role("button", name="Add a candidate site here").click(timeout=BRIEFLY)
            return True

        self.persists(clicked)

    def click_site(self, site, choice):
        def clicked():
            body = self.map()
            point = body.evaluate("(_, site) => fuzzyloc.point(site)", site)
            body.click(position=point, timeout=BRIEFLY)
            body.get_by_role("button", name=choice).click(timeout=BRIEFLY)
            return True

        self.persists(clicked)
