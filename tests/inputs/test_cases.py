"""From file to optimum. The values are from brute force or a separate MILP."""

from pathlib import Path

import pytest

from fuzzyloc import load, solve

CASES = Path(__file__).parents[1] / "cases"
FOUR_WHOLE = {"max_sites": 4, "single_source": True}


@pytest.mark.parametrize(
    ("folder", "sites", "costs", "reading", "rules", "value"),
    [
        ("lanes", "sites", "lanes-distance", {}, {"max_distance": 18, **FOUR_WHOLE}, 2955.265),
        ("lanes", "sites", "lanes", {}, {"max_time": 120, **FOUR_WHOLE}, 3223.515),
        (
            *("cost-per-assignment", "sites", "trip-costs"),
            *({"costs_per": "customer"}, {"single_source": True}, 194.1),
        ),
        *(
            ("existing-flag", f"sites-{marks}", None, {}, {"max_sites": 3}, 5653.21)
            for marks in ("arcgis", "loghub", "predefined", "words")
        ),
        ("existing-flag", "sites", None, {}, {"max_sites": 3}, 4298.92),
        ("minimum-throughput", "sites-min-max", None, {}, {}, 5401.962),
    ],
)
def test_a_table_read_as_it_is_meant_gives_the_right_optimum(
    folder, sites, costs, reading, rules, value
):
    files = (name and CASES / folder / f"{name}.csv" for name in ("customers", sites, costs))
    plan = solve(load(*files, crs="plane", **reading), objective="total", solver="highs", **rules)
    assert plan.objective.mode == pytest.approx(value, abs=0.005)
