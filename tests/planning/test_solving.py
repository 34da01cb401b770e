"""Objectives, what-ifs and the exported model, on cases worked out by hand."""

from dataclasses import replace

import highspy
import pytest

import fuzzyloc
from tests.support.small import NO, small

LINE = [[0, 4, 10], [4, 0, 6], [10, 6, 0]]
FIXED = ["required", "excluded", "required"]


@pytest.mark.parametrize(
    ("options", "sites", "value"),
    [
        ({"objective": "center"}, ["S1", "S3"], 4 + 14),
        ({"objective": "total", "max_sites": 1}, ["S3"], 20 + 6 + 7),
        ({"objective": "radius", "max_sites": 1}, ["S2"], 6),
        ({"objective": "cover", "max_distance": 6}, ["S2"], 8),
        ({"objective": "cover", "max_distance": 5, "setup_weight": 0}, ["S1", "S3"], 2),
        ({"objective": "max-cover", "max_distance": 4, "budget": 7}, ["S3"], 4),
    ],
)
def test_each_objective_answers_its_own_question(options, sites, value, solver, method):
    instance = small(LINE, demand=[2, 1, 4], setup=[7, 8, 7])
    plan = fuzzyloc.solve(instance, solver=solver, method=method, **options)
    assert (plan.open, plan.objective.mode) == (sites, pytest.approx(value))


def test_max_cover_reports_unserved_demand_and_upper_bounds(method):
    instance = small([[1], [9]], demand=(2, 4, 6), capacity=5)
    plan = fuzzyloc.solve(instance, objective="max-cover", max_distance=5, method=method)
    assert tuple(plan.objective) == (2, 4, 5)
    assert plan.to_dict()["unserved"] == [2, 4, 7]
    assert [stage.bound for stage in plan.stages] == [4, 5, 2]


def test_robust_counts_on_the_low_capacity_before_crisp():
    instance = small([[1, 2]], demand=(3, 5, 6), capacity=(4, 6, 8), setup=10)
    assert fuzzyloc.solve(instance, crisp=True).open == ["S1"]
    assert fuzzyloc.solve(instance, crisp=True, robust=True).open == ["S1", "S2"]


def test_a_required_site_stays_open_without_flow():
    assert fuzzyloc.solve(small([[1, 9]], setup=5), require="S1", demand_change=50).open == ["S1"]
    plan = fuzzyloc.solve(small([[1, 9]], setup=5), require=["S1", "S2"], demand_change=50)
    assert (plan.open, plan.objective.mode) == (["S1", "S2"], 1.5 + 10)


def test_an_unknown_site_cannot_be_forced():
    with pytest.raises(fuzzyloc.InputError, match="--exclude 'Lyon'"):
        fuzzyloc.solve(small(LINE), exclude="Lyon")


def test_open_everything_is_called_what_it_is():
    assert any("Nothing limits" in note for note in fuzzyloc.solve(small(LINE)).notes)
    assert not any("Nothing" in note for note in fuzzyloc.solve(small(LINE), max_sites=2).notes)


@pytest.mark.parametrize("objective", ["center", "total", "radius", "cover", "max-cover"])
def test_customers_without_demand_constrain_nothing(objective, method):
    options = {"objective": objective, "max_distance": 5, "method": method}
    assert fuzzyloc.solve(small([[1], [NO]], demand=[1, 0], setup=3), **options).open == ["S1"]
    nobody = fuzzyloc.solve(small([[1], [NO]], demand=0, setup=3), **options)
    assert (nobody.status, nobody.open, nobody.objective.high) == ("optimal", [], 0)


def test_a_rate_of_zero_leaves_the_set_up_costs(solver, method):
    instance = replace(small([[1, 5], [NO, 2]], setup=[1, 3]), rate=fuzzyloc.Triangular(0, 0, 0))
    plan = fuzzyloc.solve(instance, solver=solver, method=method)
    assert (plan.status, plan.open, tuple(plan.objective)) == ("optimal", ["S2"], (3, 3, 3))


def test_a_fixed_layout_is_routed_at_its_best():
    plan = fuzzyloc.solve(small(LINE, 5, [7, 9, 9], status=FIXED), objective="total")
    assert (plan.open, plan.objective.mode) == (["S1", "S3"], pytest.approx(2 * 4 + 3 * 6))


def test_a_site_may_be_named_without_its_case_or_accents():
    instance = small([[1, 2]], setup=1)
    instance = replace(instance, sites=replace(instance.sites, names=("Orléans", "Tours")))
    assert fuzzyloc.solve(instance, exclude="orleans").open == ["S2"]


@pytest.mark.parametrize("call", ["solve", "tradeoff", "stress"])
def test_a_path_in_place_of_an_instance_points_to_load(call):
    with pytest.raises(fuzzyloc.InputError, match=r"not a str\. Get one from fuzzyloc\.load"):
        getattr(fuzzyloc, call)("customers.csv")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({}, 2390.8205),
        ({"objective": "max-cover", "max_distance": 1, "max_sites": 1}, 46),
        ({"objective": "max-cover", "max_distance": 1, "max_sites": 1, "demand_change": -50}, 23),
    ],
)
def test_the_exported_model_is_readable_and_has_the_same_optimum(tmp_path, suffix, options, value):
    path = tmp_path / f"model{suffix}"
    fuzzyloc.write(fuzzyloc.solve(fuzzyloc.example("example-1"), **options), path)
    for name in ("open(3)", "flow_low(1,1)", "capacity_high(6)", "demand_mode(5)"):
        assert name in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    # MPS has no common way to say "maximise".
    sign = -1 if options and suffix == ".mps" else 1
    assert highs.getObjectiveValue() == pytest.approx(sign * value, rel=1e-4)
