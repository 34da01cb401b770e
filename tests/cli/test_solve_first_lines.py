"""Small studies whose first lines once said the opposite of the truth. Values are by hand."""

import json
from pathlib import Path

import pandas as pd
import pytest

import fuzzyloc

CASES = Path(__file__).parents[1] / "cases"
PLANE = ("--crs", "plane")


def tables(case, *names):
    return [CASES / case / f"{name}.csv" for name in names or ("customers", "sites")]


def said(run):
    assert run.exit_code == 0, run.output
    return " ".join(run.stdout.split())


def test_more_cover_is_said_to_be_more_and_is_no_sum_of_money(cli):
    goal = ("--objective", "max-cover", "--max-distance", 5, "--max-sites", 2, "--require", "Old")
    text = said(cli("solve", *tables("cover-reversed"), *PLANE, *goal))
    assert text.startswith("Open New. Demand within a distance of 5 rises from 50% to 90%.")
    assert "Average distance falls from 12 to 2, and the greatest falls from 40 to 20." in text
    assert "sav" not in text
    assert "cost" not in text.lower()


def test_the_same_sites_are_no_change_and_what_is_unserved_has_its_causes(cli):
    goal = ("--objective", "max-cover", "--max-distance", 10)
    for rate in ((), ("--rate", 1)):
        text = said(cli("solve", *tables("why-unserved"), *PLANE, *goal, *rate))
        assert "stays at 67%. It serves 900 of a total demand of 1,350, the same as today" in text
        assert "450 unserved: 250 out of reach, and 200 for lack of room" in text
        assert "sav" not in text
        assert ("It costs the same as today's network" in text) == bool(rate)


def test_one_order_from_an_unlisted_site_leaves_the_other_customers_where_they_are(cli):
    files = tables("today-reassigned", "orders", "sites")
    result = json.loads(cli("solve", *files, "--objective", "total", "--today", "--json").stdout)
    served_from = {flow["customer"]: flow["site"] for flow in result["flows"]}
    assert served_from == {"A": "Dallas", "B": "Newark", "C": "Dallas"}
    assert result["objective"][1] == pytest.approx(476_248 + 1_065, abs=2)  # Denver to Dallas
    assert any('"Plant"' in text and "cheapest of today's" in text for text in result["caveats"])


def test_with_no_site_table_one_name_that_is_no_town_does_not_cost_the_others():
    orders = pd.read_csv(*tables("today-reassigned", "orders")).replace("Newark", "Chicago")
    flows = fuzzyloc.solve(fuzzyloc.load(orders), today=True).to_dict()["flows"]
    assert [flow["site"] for flow in flows] == ["Dallas", "Chicago", "Dallas"]


def test_the_advice_on_an_unlisted_site_works():
    orders, sites = map(pd.read_csv, tables("today-reassigned", "orders", "sites"))
    sites.loc[2] = ["Plant", "Omaha", "NE", "existing"]
    plan = fuzzyloc.solve(fuzzyloc.load(orders, sites), today=True)
    assert plan.to_dict()["flows"][-1]["site"] == "Plant"
    assert not any("unlisted" in text for text in plan.instance.caveats)


def test_demand_that_is_lost_with_a_site_is_no_saving(cli):
    run = cli("stress", *tables("loss-saves-money"), *PLANE, "--objective", "total", "--json")
    losses = json.loads(run.stdout)["fuzzy"]["losses"]
    assert [(loss["unmet"], loss["cost_change"]) for loss in losses] == [(0.5, 0), (0.5, 0)]


def test_a_lost_site_costs_what_the_rest_of_its_demand_now_travels_further():
    customers, sites = map(pd.read_csv, tables("loss-saves-money"))
    instance = fuzzyloc.load(customers, sites.assign(capacity=[150, 100]), crs="plane", rate=2)
    result = fuzzyloc.stress(instance, samples=1, objective="total")
    loss = next(loss for loss in result.fuzzy.losses if loss.site == "S2")
    # Half of B's demand goes unmet, and the other half travels 90 in place of 10.
    assert (loss.unmet, loss.cost_change) == pytest.approx((0.25, 50 * 80 * 2))


def test_each_case_has_its_true_value_even_where_the_low_case_is_the_dearest(cli):
    goal = ("--objective", "total", "--shortage-cost", 10)
    result = json.loads(cli("solve", *tables("objective-clipped"), *goal, "--json").stdout)
    assert result["objective"] == pytest.approx([560, 110, 110])
    assert result["allocation_cost"] == pytest.approx([550, 100, 100])


def test_an_objective_that_does_not_rise_can_be_used_as_any_other():
    instance = fuzzyloc.load(*tables("objective-clipped"), rate=1)
    plan = fuzzyloc.solve(instance, objective="total", shortage_cost=10)
    value = plan.objective
    assert isinstance(value, fuzzyloc.Triangular)
    assert (value.low, value.mode, value.high) == pytest.approx((560, 110, 110))
    assert list(2 * value + 1) == pytest.approx([1121, 221, 221])
    assert value <= 600 and not value <= 500 and value >= value
    assert fuzzyloc.fuzzy.rank(value, "balanced") == pytest.approx((560 + 2 * 110 + 110) / 4)
    assert fuzzyloc.fuzzy.cut(value, 0.5) == pytest.approx((110, 335))
    assert fuzzyloc.present.wording.risks(plan)[0].startswith("The low case costs 560, 409% more")


@pytest.mark.parametrize("unit", ["seconds", "hours"])
def test_times_in_any_unit_are_shown_in_minutes(cli, unit):
    *places, lanes = tables("time-units", "customers", "sites", unit)
    goal = ("--objective", "max-cover", "--max-time", 66.00001)
    text = said(cli("solve", *places, "--costs", lanes, *goal, "--out", "plan.xlsx"))
    assert "Average drive time, served demand only 54 min" in text
    assert "Greatest drive time, served demand only 66 min" in text
    flows = pd.read_excel("plan.xlsx", "Flows", engine="calamine")
    assert flows["Drive time (min)"].tolist() == pytest.approx([30, 66])


def test_transport_with_no_rate_is_not_netted_against_real_costs(cli):
    goal = ("--objective", "total", "--setup-cost", 100, "--currency", "€")
    text = said(cli("solve", *tables("cover-reversed"), *PLANE, *goal))
    assert "Without transport, it costs €100 (100%) more than today's network." in text
    assert "No rate is given for transport." in text
    # 2,400 of transport today, against 400.
    text = said(cli("solve", *tables("cover-reversed"), *PLANE, *goal, "--rate", 1))
    assert "It saves €1,900 (76%) against today's network." in text


def test_a_closing_cost_comes_with_the_running_saving_and_its_payback(cli, tmp_path):
    (tmp_path / "c.csv").write_text("id,x,y,demand\nA,0,0,100\n")
    (tmp_path / "s.csv").write_text(
        "id,x,y,setup_cost,closing_cost,status\nOld,10,0,500,300,existing\nNew,0,0,300,0,candidate\n"
    )
    options = ("--objective", "total", "--rate", 1, "--period", "year")
    text = said(cli("solve", "c.csv", "s.csv", *PLANE, *options))
    assert "It saves 900 a year (60%)" in text
    assert "one-off closing costs of 300 in full against one year" in text
    assert "the running saving is 1,200 a year, which pays them back in 3 months." in text


def test_a_scenario_made_for_another_limit_is_measured_at_the_plans(cli, tmp_path):
    # Within 5, Near fills up with A. Within 15 it can take B, as Far takes A: 200 in all.
    (tmp_path / "c.csv").write_text("id,x,y,demand\nA,0,0,100\nB,-14,0,100\n")
    (tmp_path / "s.csv").write_text(
        "id,x,y,capacity,setup_cost\nNear,0,0,100,9\nFar,10,0,100,9\nBig,-7,0,150,9\n"
    )
    common = 'customers="c.csv"\nsites="s.csv"\ncrs="plane"\nobjective="max-cover"\n'
    (tmp_path / "old.toml").write_text(f'{common}max_distance=5\nrequire=["Near", "Far"]')
    (tmp_path / "new.toml").write_text(f"{common}max_distance=15\nmax_sites=1")
    text = said(cli("report", "old.toml", "new.toml", "--out", "a.xlsx"))
    assert "Demand within a distance of 15 falls from 100% to 75%." in text
    assert "“old” was planned for another goal or limit" in text
    assert "unserved demand is 50 higher" in text
    assert "sav" not in text
    table = pd.read_excel("a.xlsx", "Comparison", index_col=0, engine="calamine")
    assert table.loc["Demand within a distance of 15", ["old", "new"]].tolist() == [1, 0.75]


def test_a_plan_that_serves_nobody_has_no_saving_and_no_distances(cli, tmp_path):
    (tmp_path / "c.csv").write_text("id,x,y,demand\nA,0,0,100\n")
    (tmp_path / "s.csv").write_text("id,x,y,setup_cost,status\nOld,9,0,500,existing\n")
    run = cli("solve", "c.csv", "s.csv", *PLANE, "--objective", "max-cover", "--max-distance", 1)
    first_lines = said(run).partition("Figure")[0]
    assert first_lines.startswith("Close Old.")
    assert "It serves nobody." in first_lines
    assert "sav" not in first_lines
    assert "verage" not in first_lines
