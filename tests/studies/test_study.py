import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.strategies import floats, integers, lists, sets

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.studies import example_studies, results, storage, surveys, what_if
from fuzzyloc.studies.guidance import FIRST_QUESTIONS, relevant_options, retyped_triangle
from fuzzyloc.studies.scenarios.changes import describe
from tests.studies.made import SITES, changed, line_study, solved, table


def test_a_result_is_stale_while_its_inputs_differ():
    study = solved(line_study())
    assert study.current.answered()
    more = changed(study, demand_change=10)
    assert more.current.stale() == ["demand_change"]
    assert changed(more, demand_change=0).current.answered()


def test_a_stale_result_still_shows_what_was_solved():
    study = solved(line_study())
    inputs = study.current.inputs.with_table("sites", table("s.csv", "not a table"))
    scenario = study.updated(study.active, inputs=inputs.with_options(rate=9)).current
    assert scenario.stale() == ["sites", "rate"]
    assert tuple(results.plan(scenario).objective) == (150, 150, 150)


def test_a_new_label_reaches_the_plan_and_does_not_make_it_stale():
    scenario = changed(solved(line_study()), currency="EUR").current
    assert scenario.answered()
    assert results.plan(scenario).settings.currency == "EUR"


def test_a_copy_keeps_the_result_and_changes_alone():
    study = solved(line_study())
    first, second = changed(study.copied(study.active), max_sites=1).scenarios
    assert (first.name, first.stale()) == ("Base case", [])
    assert (second.name, second.stale()) == ("Scenario 2", ["max_sites"])


@pytest.mark.parametrize("name", ["Base case", "  "])
def test_a_scenario_needs_a_name_of_its_own(name):
    study = line_study().copied("")
    with pytest.raises(InputError, match="name"):
        study.renamed(study.active, name)


@pytest.mark.parametrize(
    "option", [{"osrm": "http://localhost:1"}, {"crs": "+init=some/file:1"}, {"crs": "file.prj"}]
)
def test_no_setting_of_a_study_names_a_server_or_a_file(option):
    with pytest.raises(InputError):
        changed(line_study(), **option)


def test_the_name_of_a_table_has_no_folder():
    assert table("../..\\a:b.csv", "").name == "_.._a_b.csv"


def test_road_distances_are_refused_where_the_host_has_no_server():
    with pytest.raises(InputError, match="no road server"):
        surveys.load_instance(line_study().current.inputs.replace(roads=True))


def test_forcing_a_site_replaces_the_earlier_choice():
    inputs = line_study().current.inputs
    sites = surveys.load_instance(inputs).sites
    closed = what_if.with_status(
        what_if.with_status(inputs, sites, "A", "required"), sites, "A", "excluded"
    )
    assert (closed.settings.require, closed.settings.exclude) == ((), ("A",))
    assert describe(closed, inputs, surveys.load_instance(inputs)) == "Keep closed: Alpha"
    assert what_if.with_status(closed, sites, "A", "candidate") == inputs


def test_a_site_that_its_table_fixes_cannot_be_freed_in_silence():
    fixed = SITES.replace("setup_cost", "setup_cost,status").replace("50\n", "50,required\n")
    inputs = line_study().current.inputs.with_table("sites", table("s.csv", fixed))
    with pytest.raises(InputError, match=r"Alpha.* is required in the site table"):
        what_if.with_status(inputs, surveys.load_instance(inputs).sites, "A", "candidate")


def test_todays_network_becomes_the_baseline_without_the_limits():
    study = what_if.with_today(line_study(exclude=["B"]))
    assert study.current.name == "Base case"
    plan = results.plan(solved(study.replace(active=study.baseline)).current)
    assert (plan.open, plan.objective.mode) == (["B"], 1500)


def test_a_layout_from_a_trade_off_becomes_a_scenario():
    other = results.plan(solved(line_study(exclude=["A"])).current)
    scenario = solved(what_if.with_layout(line_study(), "Layout B", other)).current
    assert (scenario.name, results.plan(scenario).open) == ("Layout B", ["B"])


def test_a_saved_plan_has_the_figures_of_the_one_that_was_solved():
    from fuzzyloc.planning import solve

    study = changed(example_studies.opened("example-1"), demand_change=-10, robust=True)
    inputs = study.current.inputs
    direct = solve(surveys.load_instance(inputs), inputs.settings)
    saved = results.plan(solved(study).current)
    assert saved.open == direct.open
    figures = [{**vars(plan.figures), **plan.figures.costs} for plan in (saved, direct)]
    for name in figures[1].keys() - {"costs", "money", "optional"}:
        np.testing.assert_allclose(figures[0][name], figures[1][name], atol=1e-6)


def offered(study):
    return relevant_options(study.current.inputs, surveys.load_instance(study.current.inputs))


def test_only_options_that_can_change_the_answer_are_offered():
    crisp, fuzzy = offered(line_study()), offered(example_studies.opened("spain-depots"))
    assert {"capacity", "demand_spread"} <= crisp - fuzzy
    assert {"order", "rank", "robust", "crisp"} <= fuzzy - crisp
    assert {"order", "rank"} <= offered(line_study(demand_spread=10))
    assert "setup_weight" not in offered(line_study(objective="radius"))


def test_an_option_that_is_set_is_always_offered():
    assert "robust" in offered(line_study(robust=True))
    unread = relevant_options(line_study().current.inputs, None)
    assert Settings.model_fields.keys() == unread


@pytest.mark.parametrize(
    ("old", "typed", "expected"),
    [
        (None, [(0, 4)], [4, 4, 4]),
        ([1, 1, 1], [(1, 7)], [7, 7, 7]),
        ([1, 1, 1], [(0, 2), (1, 3), (2, 5)], [2, 3, 5]),
        ([1, 1, 1], [(0, 0.1), (1, 0.12)], [0.1, 0.12, 0.12]),
        ([0.9, 1, 1.3], [(1, 1.2)], [0.9, 1.2, 1.3]),
        ([0.9, 1, 1.3], [(1, 0.1)], [0.09, 0.1, 0.13]),
        ([0.9, 1, 1.3], [(2, 0.95)], [0.9, 0.95, 0.95]),
    ],
)
def test_a_triangle_makes_room_for_the_box_that_is_typed(old, typed, expected):
    for step, (box, value) in enumerate(typed):
        old = retyped_triangle(old, box, value, [earlier for earlier, _ in typed[:step]])
    assert old == expected


@settings(derandomize=True, max_examples=200, deadline=None)
@given(lists(floats(0, 1e9), min_size=4, max_size=4), integers(0, 2), sets(integers(0, 2)))
def test_any_box_of_any_triangle_can_be_typed(numbers, box, typed):
    new = retyped_triangle(sorted(numbers[:3]), box, numbers[3], typed)
    assert list(Settings(rate=new).rate)[box] == numbers[3]


def test_an_assumption_goes_to_all_scenarios_and_their_own_choices_stay():
    study = changed(line_study(max_sites=1).copied(""), rate=2, demand_change=5, max_sites=2)
    assert what_if.differing_assumptions(study, study.current) == ["rate", "demand_change"]
    first = what_if.applied_to_all(study, ["rate"], study.current).scenarios[0].inputs.settings
    assert (first.rate.mode, first.demand_change, first.max_sites) == (2, 0, 1)


def test_the_plan_before_a_change_is_kept_through_a_second_solve_and_a_save():
    study = solved(solved(changed(solved(line_study()), exclude=["A"])))
    scenario = storage.unpack("s.fuzzyloc", storage.pack(study)).current
    assert (results.plan(results.earlier(scenario)).open, results.plan(scenario).open) == (
        ["A"],
        ["B"],
    )


@pytest.mark.parametrize("question", FIRST_QUESTIONS)
def test_every_first_question_has_an_answer_as_it_is_first_put(question):
    study = line_study(max_sites=1, max_distance=None)
    inputs = study.current.inputs
    options = FIRST_QUESTIONS[question].options(surveys.load_instance(inputs), Settings())
    plan = results.plan(solved(changed(study, **options)).current)
    assert (plan.status, plan.goal) == ("optimal", FIRST_QUESTIONS[question].goal)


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
