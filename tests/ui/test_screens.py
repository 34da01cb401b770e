"""The page's script with no browser: quick, and blind to the map."""

import re
import threading

import pytest
from streamlit.dataframe_util import convert_arrow_bytes_to_pandas_df
from streamlit.testing.v1 import AppTest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs import preview
from fuzzyloc.messages import Message, Option
from fuzzyloc.studies import example_studies, results, sharing, storage, surveys, what_if
from fuzzyloc.studies.surveys import load_instance
from fuzzyloc.studies.workspace import Workspace
from fuzzyloc.ui import sidebar, view, widgets
from fuzzyloc.ui.state import PageState
from tests.studies.made import BOOK, SITES, changed, line_study, solved, table, workbook
from tests.ui.served import PATIENCE, ROOT

SCREENS = ("Data", "Result", "Risk", "Compare", "Share")


GROUPS = ("Costs and distances", "Demand and uncertainty", "Advanced")
UNFOLDED = dict.fromkeys((*(f"group-{title}" for title in GROUPS), "reading-options"), True)


@pytest.fixture
def page(tmp_path, runner, monkeypatch):
    monkeypatch.setattr(view, "READING_WAIT_SECONDS", PATIENCE)  # no timer ends a reading here

    def page(study, screen="Result"):
        app = AppTest.from_file(ROOT / "app.py", default_timeout=PATIENCE)
        app.workspace = Workspace(tmp_path / "work", runner, lambda: study)
        app.session_state["page-state"] = PageState(app.workspace)
        app.session_state["screen"] = screen
        return run(app)

    return page


def run(app):
    for key, value in UNFOLDED.items():
        app.session_state[key] = value
    app.run()
    assert not app.exception
    return app


def widget(app, label):
    kinds = (app.selectbox, app.number_input, app.text_input, app.toggle, app.button)
    return next(each for kind in kinds for each in kind if shown(each.label) == label)


def shown(markdown):
    return markdown.replace("\\", "").replace("\N{WORD JOINER}", "")


def errors(app):
    return shown(" ".join(error.value for error in app.error))


def said(app):
    parts = [element.proto.body for element in app.get("html")]
    return shown(" ".join([*parts, *(each.value for each in (*app.markdown, *app.success))]))


def add_rule(app, title):
    app.menu_button("add-rule").click(title)
    return run(app)


def key(app, name):
    return f"{name}-{app.workspace.study.active}"


def upload(app, kind, name, content):
    app.workspace.upload(app.workspace.study.active, kind, table(name, content))
    return run(app)


def settings(app):
    return app.workspace.study.current.inputs.settings


def finish(app):
    while app.workspace.jobs:
        assert all(job.wait(PATIENCE) for job in app.workspace.jobs.values())
    return run(app)


def test_every_option_of_the_settings_has_a_control(page):
    study = line_study(rate="1,2,3", capacity="90,99,99", capacity_spread=1, setup_cost_spread=1)
    study = changed(study, setup_cost=1, candidates=1, distance_unit="mi", inbound_rate=1)
    app = page(changed(study, costs_per="unit", costs_rows="sites", group_limit="g=1,"), "Data")
    switches = ("single_source", "anywhere")
    for title in app.menu_button("add-rule").options:
        add_rule(app, title)
    assert all(getattr(settings(app), name) for name in switches)
    kinds = (app.selectbox, app.multiselect, app.number_input, app.text_input, app.toggle)
    offered = {each.key.split("-")[0] for kind in kinds for each in kind}
    # These have tests of their own: they appear with a road server, a workbook, and so on.
    elsewhere = {"osrm", "sheet", "place", "today", *switches}
    assert Settings.model_fields.keys() - offered == elsewhere


def test_the_side_bar_shows_only_the_rules_in_force_and_they_come_and_go(page):
    app = page(line_study(budget=600))
    rules = {name for names in sidebar.RULE_OPTIONS.values() for name in names}
    assert {box.key.split("-")[0] for box in app.number_input} & rules == {"budget"}
    add_rule(app, "Service level").number_input(key(app, "service-0-1")).set_value(20)
    add_rule(run(app), "Service level").number_input(key(app, "service-1-0")).set_value(99.5)
    run(app).selectbox(key(app, "service-1-2")).select("min")
    run(app).number_input(key(app, "service-1-1")).set_value(120)
    assert settings(run(app)).service == ("90@20", "99.5@120min")
    assert "needs drive times" in shown(app.sidebar.warning[0].value)
    app.number_input(key(app, "speed")).set_value(60)
    assert not run(app).sidebar.warning
    widget(app, "Remove the rule: Service level").click()
    assert (settings(run(app)).service, settings(app).budget) == ((), 600)


def test_new_sites_cost_what_the_tables_do_until_the_planner_says_otherwise(page):
    app = add_rule(page(line_study()), "New sites anywhere")
    assert tuple(settings(app).setup_cost) == (50, 50, 50)  # Beta is open today, so Alpha's
    assert app.sidebar.number_input(key(app, "setup_cost-1")).value == 50
    widget(app, "Remove the rule: New sites anywhere").click()
    assert settings(run(app)) == line_study().current.inputs.settings


def test_keep_open_outlasts_a_site_table_that_is_broken_for_a_while(page):
    app = page(line_study(require=["A"]), "Data")
    app.workspace.upload(app.workspace.study.active, "sites", table("s.csv", SITES + "C,G,,,\n"))
    app.session_state["reading-options"] = False
    assert "row 4" in errors(app.run())
    assert not app.session_state["reading-options"]
    app.sidebar.multiselect[0].select("Beta")
    upload(run(app), "sites", "s.csv", SITES + "C,Gamma,5,5,1\n")
    assert settings(app).require == ("A", "B")
    assert app.sidebar.multiselect[0].value == ["Alpha", "Beta"]


@pytest.mark.parametrize("screen", SCREENS)
def test_every_screen_stands_with_no_data_bad_data_or_no_plan(page, screen):
    study = solved(line_study(capacity=1))
    study = study.copied(study.active)
    app = page(study, screen)
    if screen == "Result":
        assert "capacity" in errors(app)
    app.workspace.upload(study.active, "sites", table("s.csv", "x,y,capacity\n0,0,-5\n"))
    run(app)
    if screen in ("Data", "Result"):
        assert "s.csv row 2" in errors(app)
    app.workspace.start_anew()
    run(app)


def test_one_box_of_a_triangle_moves_the_others_and_is_never_an_error(page):
    app = page(line_study())
    for box, value, expected in ((0, 2, (2, 2, 2)), (1, 3, (2, 3, 3)), (2, 5, (2, 3, 5))):
        app.number_input(key(app, f"rate-{box}")).set_value(value)
        assert (errors(run(app)), tuple(settings(app).rate)) == ("", expected)


def test_rules_that_contradict_each_other_are_not_solved_until_they_agree(page):
    app = page(line_study(max_sites=1, min_sites=1))
    widget(app, "Fewest sites").set_value(2)
    widget(app, "Solve").click()
    assert "“Fewest sites” 2 is above “Most sites” 1" in errors(run(app))
    assert not app.workspace.jobs
    widget(app, "Most sites").set_value(2)
    assert (errors(run(app)), settings(app).min_sites) == ("", 2)


def test_the_page_says_when_a_failed_solve_left_the_earlier_plan(page):
    app = page(solved(line_study()))
    scenario = app.workspace.study.current
    app.workspace._save_plan(scenario.id, scenario.inputs, None)
    assert "the earlier plan is kept" in run(app).info[0].value


def test_a_goal_that_needs_a_distance_asks_for_it(page):
    app = page(line_study())
    widget(app, "Goal").select("Everyone within reach")
    widget(run(app), "Distance limit").set_value(10)
    widget(run(app), "Solve").click()
    assert results.plan(finish(run(app)).workspace.study.current).open == ["A", "B"]


def test_after_a_first_upload_a_plain_question_leads_to_a_decision_against_today(page):
    app = page(line_study(objective="center"), "Data")
    app.radio[0].set_value("Which network costs least?")
    widget(run(app), "Find out").click()
    assert "Open Alpha; close Beta." in said(finish(run(app)))
    assert "saves 1,350 (90%)" in said(app)
    assert not app.radio


def test_todays_sites_are_chosen_or_typed_where_the_tables_do_not_name_them(page):
    app = page(line_study(), "Data")
    app.workspace.start_anew()
    upload(app, "customers", "shops.csv", "town,country,demand\nLille,FR,5\nNice,FR,3\n")
    app.radio[0].set_value("Which network costs least?")
    run(app).multiselect[0].set_value(["Nice", "Nowhereville"])
    widget(run(app), "Find out").click()
    assert "“Nowhereville” is none of the sites" in errors(run(app))
    app.multiselect[0].set_value(["Nice", "Dijon"])
    widget(run(app), "Solve").click()
    assert "Open Lille; close Dijon." in said(finish(run(app)))
    today = results.plan(app.workspace.study.scenarios[0])
    assert today.figures.total_cost[1] == pytest.approx(5 * 394, rel=0.01)  # km from Dijon to Lille


def test_unlike_data_stand_beside_the_saving_until_one_click_aligns_them(page):
    study = what_if.with_today(line_study())
    study = solved(study.replace(active=study.baseline)).replace(active=study.active)
    app = page(solved(changed(study, rate=2)))
    assert "Not like for like. Transport rate: 1 → 2" in said(app)
    widget(app, "Apply “Transport rate” to all scenarios and solve again").click()
    assert "saves 2,250 (90%)" in said(finish(run(app)))
    assert "like for like" not in said(app)


def test_a_cheaper_network_is_told_with_its_cost_and_is_one_click_away(page):
    app = page(line_study(objective="radius"))
    widget(app, "Solve").click()
    assert "a network of 1 site costs 150, 73% less" in said(finish(run(app)))  # both cost 550
    study = storage.unpack("s.fuzzyloc", storage.pack(app.workspace.study))
    assert [other.open for other in sharing.report_arguments(study)[1]["alternatives"]] == [["A"]]
    for _ in range(2):  # the second click finds the scenario that the first has made
        app.workspace.update(lambda study: study.replace(active=study.baseline))
        widget(run(app), "Show the cheaper network").click()
        assert "It saves 400 (73%)" in said(finish(run(app)))
    assert app.selectbox("scenario").options == ["Base case", "Lowest total cost"]


def test_a_solve_says_what_changed_since_the_last(page):
    app = page(solved(changed(solved(line_study()), exclude=["A"])))
    assert "(Keep closed: Alpha). It opens Beta; it closes Alpha" in said(app)
    assert "1,350 (900%) more than the last plan" in said(app)
    widget(app, "Dismiss").click()
    assert "Since the last solve" not in said(run(app))


def test_the_page_goes_on_while_a_table_is_read_and_a_solve_waits_for_it(page, monkeypatch):
    app, gate, survey = page(line_study()), threading.Event(), preview.survey
    monkeypatch.setattr(view, "READING_WAIT_SECONDS", 0)
    monkeypatch.setattr(preview, "survey", lambda given: gate.wait() and survey(given))
    assert "Reading** c.csv and slow.csv" in said(upload(app, "sites", "slow.csv", SITES))
    widget(app, "Solve").click()
    assert not run(app).workspace.jobs
    gate.set()
    surveys.survey(app.workspace.study.current.inputs)
    assert finish(run(app)).workspace.study.current.answered()


def test_each_sheet_of_a_workbook_has_its_choice(page):
    app = page(line_study(), "Data")
    app.workspace.start_anew()
    upload(app, "customers", "book.xlsx", workbook(**BOOK))
    app.selectbox("sheet-book.xlsx-Shops").select("Customers")
    run(app).selectbox("sheet-book.xlsx-Depots").select("Sites")
    assert "2 customers and 1 possible site" in said(run(app))
    app.selectbox("sheet-book.xlsx-Spare").select("Sites")
    assert "2 customers and 2 possible sites" in said(run(app))
    assert app.selectbox("sheet-book.xlsx-Depots").value == "Not read"
    app.selectbox("sheet-book.xlsx-Depots").select("Sites, as well")
    assert "2 customers and 3 possible sites" in said(run(app))
    app.selectbox("sheet-book.xlsx-Spare").select("Not read")
    assert "2 customers and 1 possible site" in said(run(app))


def test_an_unclear_place_waits_in_a_picker_and_holds_up_no_other(page):
    app = page(line_study(), "Data")
    app.workspace.start_anew()
    towns = "town,country,demand\nChicago,US,6\nSpringfield,US,1\nDenver,US,3\n"
    assert "2 customers and" in said(upload(app, "customers", "towns.csv", towns))
    assert "10%" in said(app)
    (picker,) = (box for box in app.selectbox if box.key.startswith("place-"))
    picker.select(next(o for o in picker.options if re.search("Illinois.* people", o)))
    assert "3 customers and" in said(run(app))
    assert list(settings(app).given()) == ["place"]
    lon, lat = load_instance(app.workspace.study.current.inputs).customers.points[1]
    assert (lat, lon) == pytest.approx((39.8, -89.65), abs=0.1)


def test_dates_that_could_be_either_are_asked_about_and_then_charted(page):
    app = page(line_study(period="month"), "Data")
    lines = "".join(f"A,0,0,0{d}/0{m}/2025,{m}\n" for m in (1, 2, 3, 4) for d in (1, 9))
    upload(app, "customers", "orders.csv", "customer,x,y,order_date,quantity\n" + lines)
    widget(app, "Day first").click()
    assert "Demand per month" in said(run(app))
    (chart,) = app.get("vega_lite_chart")
    tables = [convert_arrow_bytes_to_pandas_df(one.data.data) for one in chart.proto.datasets]
    labels = [label for rows in tables for label in rows.get("label", ())]
    # April is covered only to the 9th, so the cases come from 2, 4 and 6.
    assert labels == ["Low 2", "Most likely 4", "High 6"]


def test_an_attitude_to_risk_takes_the_place_of_the_priority(page):
    app = page(example_studies.opened("example-1"))
    widget(app, "Priority").select("Low, then high, then most likely")
    assert settings(run(app)).order == ("low", "high", "mode")
    widget(app, "Attitude to risk").select("Cautious")
    assert settings(run(app)).rank == "cautious"
    assert "Priority" not in [box.label for box in app.selectbox]


def test_a_scenario_is_copied_renamed_deleted_and_brought_back(page):
    app = page(solved(line_study()))
    widget(app, "Copy").click()
    widget(run(app), "Name of this scenario").set_value("*Lean*")
    widget(run(app), "Delete").click()
    assert run(app).selectbox("scenario").options == ["Base case"]
    widget(app, "Undo deleting *Lean*").click()
    assert run(app).selectbox("scenario").value == "*Lean*"


def test_todays_network_is_one_click_from_being_the_baseline(page):
    app = page(solved(line_study()), "Compare")
    widget(app, "Compare with today's network").click()
    assert "Base case against Today" in said(finish(run(app)))
    assert "Open Alpha; close Beta." in said(app)


def test_a_message_names_the_pages_controls_and_not_flags():
    message = Message.error(
        "no-places",
        "No places.",
        "Give {lat} {lon}, or {decimal}.",
        lat=Option("column", "customers.lat=Y (deg)"),
        lon=Option("column", "customers.lon=X"),
        decimal=Option("decimal"),
    )
    assert shown(widgets.worded(message)) == (
        "No places. Give Y (deg) under “Latitude” and X under “Longitude”, or “Decimal mark”."
    )


@pytest.mark.parametrize("reword", [False, True])
def test_the_controls_under_a_problem_do_not_depend_on_its_wording(page, reword, request):
    if reword:
        request.getfixturevalue("reworded_messages")
    days = ("01/02/2025", "03/04/2025")
    lines = "".join(f"{place},0,{day},5,a\n" for place in ("A,1", "B,2") for day in days)
    header = f"customer,x,y,date,quantity,--decimal {reword}"
    app = upload(page(line_study(), "Data"), "customers", "o.csv", f"{header}\n{lines}")
    assert {"Day first", "Month first"} <= {button.label for button in app.button}
    assert not [box for box in app.selectbox if box.key.startswith("asked-")]


def test_a_refused_number_of_draws_is_told_without_a_flag(page):
    app = page(solved(line_study()), "Risk")
    app.button("run-stress").click()
    finish(run(app)).number_input("own-samples").set_value(0)
    widget(app, "Run with these").click()
    assert errors(finish(run(app))) and "--" not in errors(app)


def test_emissions_are_set_in_the_side_bar_and_stand_among_the_figures(page):
    app = page(line_study())
    app.number_input(key(app, "co2_rate-1")).set_value(2)
    run(app).button("solve-button").click()
    assert "CO2 emissions" in said(finish(run(app)))


def test_a_rate_of_emissions_given_to_the_plan_alone_reaches_today_in_one_click(page):
    app = page(line_study(objective="total"))
    today = "id,x,y,status\nA,0,0,existing\nB,100,0,candidate\n"
    app.workspace.upload(app.workspace.study.active, "sites", table("s.csv", today))
    app.workspace.measure_today()
    finish(run(app)).number_input(key(app, "co2_rate-1")).set_value(2)
    run(app).button("solve-button").click()
    widget(finish(run(app)), "Apply “CO2 rate” to all scenarios and solve again").click()
    assert re.search("CO2 emissions (fall|stay|rise)", said(finish(run(app))))


def test_where_the_lanes_are_times_the_limit_is_asked_in_minutes(page):
    study = line_study(objective="center")
    lanes = table("t.csv", "customer,site,time_seconds\nW,A,60\nW,B,900\nE,A,900\nE,B,60\n")
    inputs = study.current.inputs.with_table("costs", lanes)
    app = page(study.updated(study.active, inputs=inputs), "Data")
    app.radio[0].set_value("How much demand can a few sites reach?")
    widget(run(app), "Longest drive (minutes)").set_value(10)
    widget(run(app), "Find out").click()
    assert "Demand within 10 min rises from 9.1% to 100%." in said(finish(run(app)))
