import numpy as np
import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.scenarios.changes import describe
from fuzzyloc.studies.scenarios.relevance import relevant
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
    variant = study.updated(study.active, inputs=inputs.with_options(rate=9)).current
    assert variant.stale() == ["sites", "rate"]
    assert tuple(answers.plan(variant).objective) == (150, 150, 150)


def test_a_new_label_reaches_the_plan_and_does_not_make_it_stale():
    variant = changed(solved(line_study()), currency="EUR").current
    assert variant.answered()
    assert answers.plan(variant).settings.currency == "EUR"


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
        loaded.instance(line_study().current.inputs.replace(roads=True))


def test_forcing_a_site_replaces_the_earlier_choice():
    inputs = line_study().current.inputs
    sites = loaded.instance(inputs).sites
    closed = what_if.forced(what_if.forced(inputs, sites, "A", "required"), sites, "A", "excluded")
    assert (closed.settings.require, closed.settings.exclude) == ((), ("A",))
    assert describe(closed, inputs, loaded.instance(inputs)) == "Keep closed: Alpha"
    assert what_if.forced(closed, sites, "A", "candidate") == inputs


def test_a_site_that_its_table_fixes_cannot_be_freed_in_silence():
    fixed = SITES.replace("setup_cost", "setup_cost,status").replace("50\n", "50,required\n")
    inputs = line_study().current.inputs.with_table("sites", table("s.csv", fixed))
    with pytest.raises(InputError, match=r"Alpha.* is required in the site table"):
        what_if.forced(inputs, loaded.instance(inputs).sites, "A", "candidate")


def test_todays_network_becomes_the_baseline_without_the_limits():
    study = what_if.with_today(line_study(exclude=["B"]))
    assert study.current.name == "Base case"
    plan = answers.plan(solved(study.replace(active=study.baseline)).current)
    assert (plan.open, plan.objective.mode) == (["B"], 1500)


def test_a_layout_from_a_trade_off_becomes_a_scenario():
    other = answers.plan(solved(line_study(exclude=["A"])).current)
    variant = solved(what_if.with_layout(line_study(), "Layout B", other)).current
    assert (variant.name, answers.plan(variant).open) == ("Layout B", ["B"])


def test_a_saved_plan_has_the_figures_of_the_one_that_was_solved():
    from fuzzyloc.planning import solve

    study = changed(loaded.example_study("example-1"), demand_change=-10, robust=True)
    inputs = study.current.inputs
    direct = solve(loaded.instance(inputs), inputs.settings)
    saved = answers.plan(solved(study).current)
    assert saved.open == direct.open
    for name, values in vars(direct.figures).items():
        np.testing.assert_allclose(getattr(saved.figures, name), values, atol=1e-6)


def offered(study):
    return relevant(study.current.inputs, loaded.instance(study.current.inputs))


def test_only_options_that_can_change_the_answer_are_offered():
    crisp, fuzzy = offered(line_study()), offered(loaded.example_study("spain-depots"))
    assert {"capacity", "demand_spread", "today"} <= crisp - fuzzy
    assert {"order", "rank", "robust", "crisp"} <= fuzzy - crisp
    assert {"order", "rank"} <= offered(line_study(demand_spread=10))
    assert "setup_weight" not in offered(line_study(objective="radius"))


def test_an_option_that_is_set_is_always_offered():
    assert "robust" in offered(line_study(robust=True))
    unread = relevant(line_study().current.inputs, None)
    assert Settings.model_fields.keys() - unread == {"today"}
