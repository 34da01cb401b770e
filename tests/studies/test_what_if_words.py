"""A scenario's changes as one line for the page."""

from fuzzyloc.studies.study import Inputs
from fuzzyloc.studies.what_if import describe, stated
from tests.present.plans import iberia


def test_each_changed_option_has_its_label_and_its_value_in_words():
    before = Inputs()
    after = before.with_options(
        objective="total", rate=(1, 2, 4), date_order="dmy", service="90@200", require="S2"
    )
    assert set(describe(after, before, iberia().instance).split("; ")) == {
        "Goal: lowest total cost",
        "Transport rate: 2 (1 to 4)",
        "Order of dates: Day first",
        "Service level: 90% within 200 km",
        "Keep open: Barcelona",
    }


def test_a_rate_that_is_not_given_is_none_and_a_table_is_only_said_to_change():
    line = stated(Inputs(), ["rate", "sites"], None)
    assert line == "Transport rate: none; Table of sites: changed"
