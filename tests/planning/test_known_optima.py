import json

import pytest

import fuzzyloc
from benchmarks import public_sets as sets
from benchmarks.published import agrees
from benchmarks.yardstick import INSTANCES, instance, plain_milp


@pytest.mark.parametrize("name", ["es-25x10", "es-50x25", "de-100x30", "us-200x50", "us-500x100"])
def test_real_maps_are_proved_at_their_known_optimum(name):
    expected = json.loads((INSTANCES / name / "expected.json").read_text())
    plan = fuzzyloc.solve(instance(name))
    assert (plan.status, plan.open) == ("optimal", expected["open"])
    assert list(plan.objective) == pytest.approx(expected["objective"], rel=1e-6)
    assert sum(plan.allocation_cost) == pytest.approx(expected["allocation_cost"], rel=1e-6)


def test_of_85_tied_layouts_one_of_the_cheapest_to_run_is_chosen(solver):
    plan = fuzzyloc.solve(instance("fr-30x12-ties"), solver=solver)
    assert list(plan.objective) == pytest.approx([42591.5363, 51845.7223, 73980.674], rel=1e-6)
    assert sum(plan.allocation_cost) <= 1.02 * 1_017_965


def test_the_yardstick_solves_the_same_problem():
    theta = plain_milp(fuzzyloc.example("example-1"))
    assert theta == pytest.approx([1385.5668, 2390.8205, 3321.7756], abs=1e-3)


@pytest.mark.parametrize(
    "cases",
    [
        pytest.param(lambda: [sets.warehouse("cap63")], id="cap63"),
        pytest.param(lambda: [sets.warehouse("cap92", single_source=True)], id="cap92 whole"),
        pytest.param(lambda: [sets.warehouse("cap41", single_source=True)], id="cap41 whole"),
        pytest.param(lambda: [sets.pmed("pmed2", "total")], id="p-median"),
        pytest.param(lambda: [sets.pmed("pmed2", "radius")], id="p-center"),
        pytest.param(lambda: [sets.capacitated_center("p550-1")], id="capacitated p-center"),
        pytest.param(sets.san_francisco, id="San Francisco"),
    ],
)
@pytest.mark.usefixtures("public_data")
def test_published_optima_are_reproduced(cases):
    for case in cases():
        assert agrees(case, fuzzyloc.solve(case.instance, **case.options)), case.name
