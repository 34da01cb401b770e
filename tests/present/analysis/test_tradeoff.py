"""A trade-off in words and as a table."""

from dataclasses import replace
from functools import cache

import numpy as np

import fuzzyloc
from fuzzyloc.present.analysis import labels
from tests.analysis.checks import by_hand
from tests.present.plans import emitting


@cache
def example():
    return fuzzyloc.tradeoff(fuzzyloc.example("example-1"), solver="highs")


def words(result):
    return " ".join(text for part in fuzzyloc.sections(result) for text in part.paragraphs)


def test_efficient_layouts_name_the_safe_sites_and_have_a_row_each():
    table = fuzzyloc.sections(example())[0].table
    assert "safe to build now: 3 and 6" in words(example())
    assert "Open in none: 5" in words(example())
    assert table["Layout"].tolist() == labels(example()) == ["Layout A", "Layout B", "Layout C"]
    assert table.iloc[0, -3:].tolist() == ["1,386", "2,391", "3,322"]


def test_an_unfinished_search_calls_nothing_safe():
    text = words(replace(example(), complete=False, always_open=(), never_open=()))
    assert "not all proved" in text and "safe" not in text and "are efficient" not in text


def test_values_that_differ_never_read_the_same():
    instance = by_hand([1], [1, 1], [[(0, 3, 3), (1, 2, 4)]], setup=[2e5, 2e5])
    instance = replace(instance, distance=instance.distance * 100)
    table = fuzzyloc.sections(fuzzyloc.tradeoff(instance, setup_weight=10))[0].table
    assert table["Most likely"].tolist() == ["2,000,200", "2,000,300"]


def test_one_more_site_is_priced_in_words_and_a_click_picks_its_plan():
    instance = by_hand([1, 1], [np.inf] * 3, [[0, 10, 20], [10, 0, 20]], setup=[2, 2, 2])
    result = fuzzyloc.tradeoff(instance, "sites", objective="total")
    assert "from 1 site to 2 sites gains 8 (67%)" in words(result)
    assert "from 2 sites to 3 sites does no better" in words(result)
    (pick,) = fuzzyloc.charts(result)["Number of sites"].to_dict()["params"]
    assert (pick["name"], pick["select"]["fields"]) == ("pick", ["plan"])


def test_overload_shows_the_levels_without_a_plan():
    result = fuzzyloc.tradeoff(by_hand([110], [100], [[1]]), "overload", 20)
    table = fuzzyloc.sections(result)[0].table
    assert "there is one at 10% over" in words(result)
    assert table["Layout"].tolist()[4:7] == ["no plan", "S1", "the same"]
    assert table["Fullest site"].iloc[-1] == "110%"


def test_a_small_layout_is_named_whole_and_not_as_its_change_from_the_row_above():
    instance = by_hand([1] * 3, [np.inf] * 3, 10 - 10 * np.eye(3), setup=[1, 2, 3])
    table = fuzzyloc.sections(fuzzyloc.tradeoff(instance, "sites", objective="total"))[0].table
    assert table["Layout"].tolist() == ["S1", "S1 and S2", "S1, S2 and S3"]


def test_an_optional_figure_has_a_column():
    instance = by_hand([1, 1], [np.inf] * 2, [[0, 10], [10, 0]], setup=[2, 2])
    result = fuzzyloc.tradeoff(instance, "sites", objective="total", co2_rate=500)
    assert fuzzyloc.sections(result)[0].table["CO2 emissions (t)"].tolist() == ["5", "0"]


def test_a_row_whose_flows_are_not_known_has_no_optional_figure():
    plans = tuple(emitting(plan) for plan in example().plans)
    other_routing = tuple(plans[1].values * 1.1)
    known = (None, other_routing, tuple(plans[2].values))
    table = fuzzyloc.sections(replace(example(), plans=plans, scenario_values=known))[0].table
    assert [bool(text) for text in table["CO2 emissions, most likely (t)"]] == [1, 0, 1, 1]
    assert "rerouted" in table["Layout"][2]
