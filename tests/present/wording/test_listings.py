"""A plan's tables of sites, sources and customers."""

from fuzzyloc.present import wording
from fuzzyloc.present.wording import listings
from tests.present.plans import as_today, edited, iberia


def test_a_closure_is_named_though_only_the_baseline_has_that_site():
    baseline = edited(as_today(iberia()), sites={"ids": ("S1", "S2", "old")})
    assert listings.closures(iberia(), baseline) == "1 site closes: Sevilla."


def test_a_site_that_the_search_placed_is_listed_with_its_place():
    plan = edited(iberia(anywhere=True), sites={"placed": [False, True, False]})
    row = listings.site_listing(plan).frame().set_index("Site").loc["Barcelona"]
    assert (row["Latitude"], row["Longitude"]) == ("41.400", "2.200")
    assert "The study covers 4 customers and 2 sites." in wording.assumptions(plan)


def test_a_customer_counts_once_though_a_second_site_helps_in_the_high_case():
    assert listings.site_listing(iberia()).frame()["Customers"].tolist() == ["3", "1"]
