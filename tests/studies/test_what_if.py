import pytest

from fuzzyloc.errors import InputError
from fuzzyloc.studies import results, surveys, what_if
from fuzzyloc.studies.what_if import describe
from tests.studies.made import SITES, changed, line_study, solved, table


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


def test_an_assumption_goes_to_all_scenarios_and_their_own_choices_stay():
    study = changed(line_study(max_sites=1).copied(""), rate=2, demand_change=5, max_sites=2)
    assert what_if.differing_assumptions(study, study.current) == ["rate", "demand_change"]
    first = what_if.applied_to_all(study, ["rate"], study.current).scenarios[0].inputs.settings
    assert (first.rate.mode, first.demand_change, first.max_sites) == (2, 0, 1)


def test_one_scenarios_tables_can_be_given_to_all():
    study = line_study().copied("")
    dearer = table("s.csv", SITES.replace("500", "900"))
    study = study.updated(study.active, inputs=study.current.inputs.with_table("sites", dearer))
    assert what_if.differing_assumptions(study, study.current) == ["tables"]
    shared = what_if.applied_to_all(study, ["tables"], study.current)
    assert [v.inputs.tables["sites"] for v in shared.scenarios] == [dearer] * 2
