"""Options and their values in a planner's words."""

import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.present.options import option_heading, option_label, value_words
from tests.present.plans import iberia


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("max_sites", None, "none"),
        ("min_sites", 0, "0"),
        ("budget", 1234567.5, "1,234,567.5"),
        ("robust", True, "yes"),
        ("capacity", 40, "40"),
        ("capacity", (30, 40, 50), "40 (30 to 50)"),
        ("demand_spread", "10,25", "-10% to +25%"),
        ("demand_change", 10, "+10%"),
        ("order", "high,mode,low", "high, most likely and low"),
        ("objective", "total", "Lowest total cost"),
        ("date_order", "mdy", "Month first"),
        ("service", (), "none"),
        ("service", ["90@1200", "99@45min"], "90% within 1,200 and 99% within 45 min"),
        ("group_limit", ["north=1,3", "south=,2"], "1 to 3 in north and 0 to 2 in south"),
        ("sheet", "sites=Depots", "Depots for sites"),
        ("currency", "NAME", "NAME"),
    ],
)
def test_a_value_is_put_into_words(name, given, words):
    assert value_words(name, getattr(Settings(**{name: given}), name)) == words


def test_the_data_give_sites_their_names_and_limits_their_unit():
    instance = iberia().instance
    sites = instance.sites
    assert value_words("require", (sites.ids[0], "gone"), instance) == f"{sites.names[0]} and gone"
    assert value_words("max_distance", 200.0, instance) == "200 km"
    assert value_words("service", ("90@200",), instance) == "90% within 200 km"


def test_a_report_has_its_own_name_where_a_label_needs_its_control():
    assert option_label("max_sites") == "Most sites"
    assert option_heading("max_sites") == "Number of sites allowed"
    assert option_label("rate") == option_heading("rate") == "Transport rate"
