"""Any analysis as sections of a report."""

from dataclasses import replace

import pytest

import fuzzyloc
from fuzzyloc.present.charts import svg
from fuzzyloc.present.report import render
from tests.analysis.checks import by_hand

HOSTILE = "<img src=x onerror=alert(1)>{{7*7}}"


@pytest.mark.parametrize("over", ["corners", "sites", "overload", "stress"])
def test_every_analysis_is_a_section_of_the_report_and_names_stay_text(over):
    instance = by_hand([(0, 100, 200)], [150, (20, 50, 50), 200], [[1, 2, 2]], setup=[10, 30, 1])
    instance = replace(instance, sites=replace(instance.sites, names=(HOSTILE, "b", "c")))
    options = {"currency": "'\"</svg><b>", "max_sites": 2}
    if over == "stress":
        result = fuzzyloc.stress(instance, 50, **options)
    else:
        result = fuzzyloc.tradeoff(instance, over, **options)
    parts = fuzzyloc.sections(result)
    page = render(result.plans[0], ".html", sections=parts).decode()
    assert fuzzyloc.charts(result)
    assert all(svg(chart) in page for chart in fuzzyloc.charts(result).values())
    assert f"<h2>{parts[0].title}</h2>" in page
    assert "<img src=x" not in page and "</svg><b>" not in page
