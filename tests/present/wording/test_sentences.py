"""One plan's headline, summary and risks."""

from dataclasses import replace

import pandas as pd

import fuzzyloc
from fuzzyloc.present import wording
from fuzzyloc.present.wording import listings
from tests.present.plans import assigned, edited, iberia, supplied


def test_the_headline_names_the_open_sites():
    assert wording.headline(iberia()) == "Open 2 of 3 sites: Madrid and Barcelona."


def test_unserved_demand_is_said():
    plan = iberia(objective="max-cover", max_distance=260, demand_unit="t")
    plan = assigned(plan, [0, -1, 1, 1])
    assert (
        "1 customer is left short in the most likely case, with 20 t unserved"
        in wording.summary(plan)
    )
    assert listings.customer_summary(plan)["Unserved (t)"][1] == "20 (16 to 25)"


def test_todays_overloads_are_said_and_nothing_is_called_proved():
    plan = assigned(iberia(), [0, 0, 0, 1], method="today")
    assert wording.headline(plan).startswith("Today's network uses 2 sites")
    assert "1 site runs above capacity in the high case: Madrid (119%)." in wording.summary(plan)
    assert "do not say which serves whom" in wording.proof(plan)
    assert "not optimised" in wording.proof(edited(plan, {"current_site": [0, 0, 0, 1]}))
    assert list(map(str, listings.site_listing(plan).column("Above capacity"))) == [
        "0 (0 to 20)",
        "0",
    ]


def test_opening_everything_is_not_shown_as_an_insight():
    plan = fuzzyloc.solve(fuzzyloc.load(pd.DataFrame({"lat": [40.0, 41], "lon": [3.0, 4]})))
    assert wording.headline(plan) == "Open 2 of 2 sites, only because nothing limits their number."
    assert "Fixed cost" not in [figure.label for figure in wording.card_figures(plan)]


def test_a_plan_says_which_of_todays_sites_open_stay_and_close():
    plan = supplied()
    assert wording.headline(plan) == "Open Barcelona (large); close Sevilla."
    assert wording.summary(plan).endswith("Madrid stays open.")
    assert "€13,700 a year" in wording.summary(plan)
    table = listings.site_listing(plan).frame().set_index("Site")
    assert table["Change"].to_dict() == {"Madrid": "Stays", "Barcelona": "Opens"}
    assert listings.closures(plan).endswith("closing cost in brackets: Sevilla (€50).")


def test_a_source_with_nothing_to_spare_is_a_risk():
    port = replace(supplied().instance.sources, capacity=[[175]] * 3)
    risk = "1 source has no more to give in the high case: Valencia."
    assert risk in wording.risks(edited(supplied(), sources=port))
    assert risk not in wording.risks(supplied())


def test_the_greatest_distance_in_a_sentence_is_the_most_likely_one_as_in_the_tables():
    plan = iberia(objective="total")
    distance = plan.instance.distance.copy()
    distance[0, 2, 1] = 900  # the link that only the high case uses
    assert "the greatest 300 km" in wording.summary(edited(plan, distance=distance))


def test_a_claim_about_every_customer_names_those_with_no_demand():
    demand = iberia().instance.customers.demand * [1, 0, 1, 1]
    plan = edited(iberia(objective="cover", max_distance=280), {"demand": demand})
    text = wording.summary(assigned(plan, [0, -1, 0, 1]))
    assert text.startswith(
        "It serves all demand within 280 km. 1 customer has no demand, and so no site: Córdoba."
    )


def test_risks_give_the_high_case_the_full_sites_and_the_site_most_relied_on():
    assert wording.risks(iberia()) == [
        "The high case costs 19,650, 68% more than the most likely.",
        "All demand is served, in each of the three cases.",
        "1 site is full, with no room to spare, in the high case: Madrid.",
        "Should high demand meet low capacity, the open sites could hold 91% of it.",  # 160 of 175
        "Madrid carries 69% of the load. "
        "Were it lost, the other sites would have room for 62% of the load.",
    ]
