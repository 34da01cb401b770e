import numpy as np
import pytest

from fuzzyloc.studies import example_studies, results, surveys


@pytest.mark.parametrize("index", range(3))
def test_the_opening_examples_saved_plans_are_those_that_a_solve_gives(index):
    from fuzzyloc.planning import solve

    scenario = example_studies.opened(example_studies.OPENING).scenarios[index]
    results.check(scenario, "plan")
    saved, inputs = results.plan(scenario), scenario.inputs
    fresh = solve(surveys.load_instance(inputs), inputs.settings, solver="highs")
    advice = "Run python -m scripts.solve_example."
    assert (saved.open, saved.status) == (fresh.open, fresh.status), advice
    assert saved.instance.caveats == fresh.instance.caveats, advice
    # Each proof leaves the gap open, on either side. Flows that tie may differ, so costs get more.
    gap = inputs.settings.gap
    np.testing.assert_allclose(saved.values, fresh.values, rtol=2 * gap + 1e-6, err_msg=advice)
    costs = saved.figures.total_cost, fresh.figures.total_cost
    np.testing.assert_allclose(*costs, rtol=1e-3, err_msg=advice)


def test_the_opening_example_tells_what_the_papers_goal_gives_up():
    _, cheapest, paper = example_studies.opened(example_studies.OPENING).scenarios
    results.check(paper, "alternatives")
    assert [other.open for other in results.alternatives(paper)] == [results.plan(cheapest).open]
