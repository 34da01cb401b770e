"""The page's script with no browser: quick, and blind to the map."""

import pytest
from streamlit.testing.v1 import AppTest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.data.uploaded import READING_OPTIONS
from fuzzyloc.studies.workspace import Workspace
from fuzzyloc.ui.widgets import text
from tests.studies.made import changed, line_study, solved, table
from tests.ui.served import PATIENCE, ROOT

SCREENS = ("Data", "Result", "Risk", "Compare", "Share")


@pytest.fixture
def page(tmp_path, runner):
    def page(study, screen="Result"):
        app = AppTest.from_file(ROOT / "app.py", default_timeout=PATIENCE)
        app.workspace = Workspace(tmp_path / "work", runner, lambda: study)
        state = {"workspace": app.workspace, "forgetful": False, "screen": screen}
        for key, value in state.items():
            app.session_state[key] = value
        return run(app)

    return page


def run(app):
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


def settings(app):
    return app.workspace.study.current.inputs.settings


def finish(app):
    assert all(job.wait(PATIENCE) for job in app.workspace.jobs.values())
    return run(app)


def test_every_option_of_the_settings_has_a_control(page):
    study = line_study(rate="1,2,3", capacity="90,99,99", capacity_spread=1, setup_cost_spread=1)
    study = changed(study, setup_cost=1, candidates=1, distance_unit="mi", sheet="none")
    app = page(study, "Data")
    kinds = (app.selectbox, app.multiselect, app.number_input, app.text_input, app.toggle)
    offered = {each.key.split("-")[0] for kind in kinds for each in kind}
    assert set(READING_OPTIONS) <= offered
    assert Settings.model_fields.keys() - offered == {"osrm"}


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


def test_a_rate_can_be_typed_in_any_order_and_is_not_solved_until_it_fits(page):
    app = page(line_study())
    low, mode, high = (f"rate-{part}-{app.workspace.study.active}" for part in range(3))
    app.number_input(low).set_value(2)
    widget(app, "Solve").click()
    assert "“Transport rate”" in errors(run(app))
    assert not app.workspace.jobs
    app.number_input(high).set_value(5)
    run(app).number_input(mode).set_value(3)
    assert not errors(run(app))
    assert tuple(settings(app).rate) == (2, 3, 5)


def test_a_goal_that_needs_a_distance_asks_for_it(page):
    app = page(line_study())
    app.selectbox(f"objective-{app.workspace.study.active}").select_index(3)
    assert "needs “Greatest distance”" in errors(run(app))
    widget(app, "Greatest distance").set_value(10)
    widget(run(app), "Solve").click()
    assert answers.plan(finish(run(app)).workspace.study.current).open == ["A", "B"]


def test_an_attitude_to_risk_takes_the_place_of_the_priority(page):
    app = page(loaded.example_study("example-1"))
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
    widget(app, "Take today's network as the baseline").click()
    html = " ".join(element.proto.body for element in finish(run(app)).get("html"))
    assert "Base case against Today" in html
    assert "It opens Alpha; it closes Beta" in html


def test_a_message_names_the_pages_controls_and_not_flags():
    flags = 'Give --column "customers.lat=Y (deg)" --column customers.lon=X, or --decimal.'
    assert shown(text.message(flags)) == (
        "Give Y (deg) under “Latitude” and X under “Longitude”, or “Decimal mark”."
    )
