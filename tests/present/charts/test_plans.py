"""The charts of a plan and of a comparison, read from their SVG."""

import re

import altair as alt
import numpy as np
import pytest

from fuzzyloc.present import charts
from fuzzyloc.present.charts import shapes
from fuzzyloc.present.comparison import compare
from tests.present.plans import assigned, edited, iberia, named, no_plan, scattered


def texts(chart):
    return re.findall(r"<text[^>]*>([^<]*)</text>", charts.svg(chart))


def test_the_cost_chart_builds_the_total_from_its_parts():
    shown = texts(charts.plan_charts(iberia(currency="€"))["Cost"])
    assert {"11,400", "300", "11,700", "7,750 to 19,650", "Cost (€)"} < set(shown)


def test_the_distance_chart_gives_the_share_within_each_band():
    shown = texts(charts.plan_charts(iberia())["Distance"])
    assert "50 km" in shown
    assert shown.count("69%") == 5  # 90 of 130, up to 250 km


def test_the_bridge_leads_from_the_baseline_to_the_plan_whatever_they_are_called():
    south = assigned(iberia(), [0, 2, 0, 0])
    drawn = charts.change_charts(south, iberia(), ("Transport", "Fixed"))
    figures = [text for text in texts(drawn["Cost"]) if re.search(r"\d", text)]
    assert figures == ["27,986", "\N{MINUS SIGN}16,400", "+114", "11,700"]
    assert {"Transport", "Fixed", "500 km"} < set(texts(drawn["Distance"]))


def test_a_bridge_of_small_steps_is_cut_and_says_so():
    dearer = edited(iberia(), sites={"setup_cost": np.full((3, 3), 400)})  # 12,200 against 11,700
    assert "Cost; the axis starts at 11,200" in texts(
        charts.change_charts(dearer, iberia())["Cost"]
    )


def test_costs_in_two_currencies_get_no_bridge():
    drawn = charts.change_charts(iberia(currency="$"), iberia(currency="€"))
    assert "Today" not in texts(drawn["Cost"])


def test_the_load_chart_shows_use_and_an_overload_that_comes_only_in_the_high_case():
    assert {"90% full", "50% full"} < set(texts(charts.load_chart(iberia())))
    today = assigned(iberia(), [0, 0, 0, 1], method="today")
    assert {"up to 119%", "Above capacity"} < set(texts(charts.load_chart(today)))


def test_a_load_chart_that_leaves_sites_out_says_so():
    assert "Load, 20 of the 30 open sites" in texts(charts.load_chart(scattered(100, 60)))


def test_scenarios_with_different_goals_are_charted_by_total_cost():
    comparison = compare({"A": iberia(), "B": iberia(objective="radius"), "C": no_plan()})
    assert {"Total cost", "A", "B"} < set(texts(charts.comparison_chart(comparison)))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("constructor", "constructor"),
        ("a\x00b", "a\ufffdb"),
        ("a" + "😀" * 39, "a😀😀"),
        ('a\\"\nb', "a\\"),
    ],
    ids=["a JavaScript word", "a control character", "emoji cut short", "quotes and breaks"],
)
def test_no_name_or_unit_breaks_a_chart(name, start):
    shown = texts(charts.load_chart(named((name, "x", "y", "z"), demand_unit=name)))
    assert any(text.startswith(start) for text in shown)


def test_two_charts_on_one_page_share_no_id():
    def ids(value):
        chart = alt.Chart(alt.InlineData(values=[{"x": value}])).mark_bar(clip=True).encode(x="x:Q")
        drawing = charts.svg(chart)
        found = set(re.findall(r' id="(.+?)"', drawing))
        assert found == set(re.findall(r"url\(#(.+?)\)", drawing)) != set()
        return found

    assert not ids(1) & ids(2)


def test_one_small_customer_far_away_does_not_set_the_distance_bands():
    plan = iberia()
    distance, demand = plan.instance.distance.copy(), plan.instance.customers.demand.copy()
    distance[0, 1, 0], demand[:, 1] = 9000, 0.1
    plan = assigned(edited(plan, {"demand": demand}, distance=distance), [0, 0, 0, 1])
    assert shapes.distance_shape(plan).limits[-1] == 300  # Zaragoza is 270 away
