"""A stress test in words."""

import re
from dataclasses import replace

import pytest

import fuzzyloc
from fuzzyloc.present.messages import for_page
from tests.analysis.checks import by_hand


def words(result):
    return " ".join(text for part in fuzzyloc.sections(result) for text in part.paragraphs)


def test_a_stress_test_says_when_uncertainty_changed_nothing():
    text = words(fuzzyloc.stress(by_hand([(1, 2, 3)], [9], [[1]]), 10))
    assert "neither gains nor costs anything" in text and "probability" in text


@pytest.mark.parametrize("period", ["year", ""])
def test_a_stress_test_speaks_of_the_period_of_the_data_and_never_of_days(period):
    instance = by_hand([(0, 100, 200)], [(20, 150, 200), (20, 50, 50)], [[1, 2]], setup=[10, 30])
    parts = fuzzyloc.sections(fuzzyloc.stress(replace(instance, period=period), 30))
    shown = str(
        [
            (p.paragraphs, p.table is None or p.table.to_dict(), p.chart and p.chart.to_dict())
            for p in parts
        ]
    )
    assert f"30 simulated {period or 'period'}s" in shown
    assert not re.search(r"\bdays?\b", shown, re.IGNORECASE)


def test_the_advice_to_count_on_low_capacity_names_the_flag_or_the_control():
    instance = by_hand([(0, 100, 200)], [(20, 150, 200)], [[1]])
    advice = fuzzyloc.sections(fuzzyloc.stress(instance, 5))[0].advice
    assert advice == "To plan for high demand with low capacity, use --robust."
    assert for_page(advice).endswith("use “Count on low capacity”.")
