"""The report in Chromium, with no network."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from fuzzyloc.present import charts
from fuzzyloc.present.comparison import compare
from fuzzyloc.present.report import render
from fuzzyloc.present.wording.tables import Section
from tests.present.plans import HOSTILE, assigned, awkward, awkward_cases, iberia, named

pytestmark = pytest.mark.browser


@pytest.fixture
def show(open_page):
    """Open a report, and require at the end that it erred and fetched nothing."""
    pages = []

    def show(data, **options):
        pages.append(open_page(html=data.decode(), **options))
        return pages[-1]

    yield show
    for page in pages:
        assert (page.errors, page.blocked) == ([], [])


@pytest.fixture(scope="module")
def full_report():
    plan = replace(named(HOSTILE, currency=HOSTILE[3]), notes=(HOSTILE[0],))
    comparison = compare({HOSTILE[1]: assigned(plan, [0, 2, 0, 0]), HOSTILE[0]: plan})
    table = pd.DataFrame({HOSTILE[3]: [HOSTILE[0]], "Cost": [1234.567], "Safe": [True]})
    section = Section(HOSTILE[2], HOSTILE[:2], table, charts.load_chart(plan))
    return render(plan, ".html", title=HOSTILE[0], comparison=comparison, sections=[section])


def test_the_report_leads_with_the_decision_and_keeps_names_as_text(show, full_report):
    page = show(full_report)
    assert page.title() == HOSTILE[0]
    assert page.inner_text("h1") == f"Open {HOSTILE[1]}; close {HOSTILE[2]}."
    assert f"It saves 16,286 {HOSTILE[3]} (58%)" in page.inner_text("header")
    topics = page.locator(".topic").all_inner_texts()
    assert topics[:5] == ["Cost", "Service", "Risks", "Sites", "Scenarios compared"]
    assert page.locator("h2").all_inner_texts()[-2:] == [HOSTILE[2], "Method and assumptions"]
    cells = page.locator("table").last.locator("td").all_inner_texts()
    assert cells == [HOSTILE[0], "1,235", "yes"]
    assert HOSTILE[1] in page.locator(".chart text").all_text_contents()
    assert page.inner_text(".proof").startswith("Proved best")
    assert "high demand meets high capacity" in page.inner_text(".method")
    for frame in page.frames[1:]:
        frame.wait_for_selector(".fl-map[data-drawn]")
    assert [frame.evaluate("window.broken") for frame in page.frames] == [None] * 3


def test_the_report_does_not_scroll_sideways_on_a_phone(show, full_report):
    assert show(full_report, width=360).evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize("medium", ["paper", "no scripts"])
def test_the_report_keeps_its_map_on_paper_and_without_scripts(show, medium):
    page = show(render(iberia(), ".html"), java_script_enabled=medium == "paper")
    page.emulate_media(media="print" if medium == "paper" else "screen")
    assert not page.is_visible("iframe")
    assert page.is_visible(".still > svg")
    assert "Barcelona" in page.locator(".still").text_content()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", awkward_cases("no plan and no coordinates", "odd names"))
def test_an_awkward_plan_has_a_report_with_its_map_in_view(show, case):
    page = show(render(awkward()[case], ".html"))
    frame = page.frames[1]
    frame.wait_for_selector(".fl-map[data-drawn]")
    size = frame.evaluate("fuzzyloc.map.getSize()")
    boxes = "(found) => found.map((element) => element.getBoundingClientRect().toJSON())"
    pins = frame.eval_on_selector_all(".fl-pin", boxes)
    assert len(pins) >= 2
    assert all(0 < pin["x"] < size["x"] and 0 < pin["y"] < size["y"] for pin in pins)
    assert not re.search(r"\b(nan|inf|None)\b", page.inner_text("body") + page.inner_html(".still"))
