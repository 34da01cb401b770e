from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyloc
from fuzzyloc.domain.plan import Stage
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import wording
from fuzzyloc.present.wording import listings
from fuzzyloc.present.wording.phrases import span
from tests.present.plans import as_today, assigned, edited, iberia, named, no_plan, supplied


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-0.0, "0"),
        (0.045649, "0.0456"),
        (7, "7"),
        (12.349, "12.3"),
        (99.96, "100"),
        (1385.79, "1,386"),
        (999_999.7, "1 million"),
        (1_040_444, "1.04 million"),
        (999_700_000, "1 billion"),
        (-2.5e9, "-2.5 billion"),
        (np.inf, "unlimited"),
    ],
)
def test_numbers_are_rounded_as_a_person_would(value, text):
    assert wording.number(value) == text


@given(st.floats(1e-9, 1e18))
def test_a_rounded_number_is_within_half_a_percent(value):
    digits, _, word = wording.number(value).partition(" ")
    scale = {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}[word]
    assert float(digits.replace(",", "")) * scale == pytest.approx(value, rel=0.00501)


def test_a_share_is_never_rounded_to_all_or_nothing():
    shares = (0, 0.0001, 0.034, 0.5, 0.996, 0.99999, 1 + 1e-9, 1.0002, 1.25)
    texts = ["0%", "<0.1%", "3.4%", "50%", "99.6%", ">99.9%", "100%", ">100%", "125%"]
    assert list(map(wording.percent, shares)) == texts


def test_a_range_names_its_scale_once_if_it_can():
    assert span([3.4e6, 5e6, 6.86e6]) == "3.4 to 6.86 million"
    assert span([9e5, 1e6, 1.2e6]) == "900,000 to 1.2 million"
    assert span([9e8, 1e9, 1.2e9]) == "900 million to 1.2 billion"
    assert span([250.1, 250.2, 250.3]) == ""


def test_a_currency_sign_goes_before_and_a_code_after():
    texts = [wording.money(1200, Settings(currency=label)) for label in ("€", "R$", "EUR", "")]
    assert texts == ["€1,200", "R$1,200", "1,200 EUR", "1,200"]


def test_the_headline_names_the_open_sites():
    assert wording.headline(iberia()) == "Open 2 of 3 sites: Madrid and Barcelona."


def test_sites_that_share_a_name_or_have_none_are_told_apart():
    plan = named(("Springfield", "Springfield", "", "x"))
    assert wording.names(plan.instance.sites) == ["Springfield (S1)", "Springfield (S2)", "S3"]


def test_the_worst_customer_and_the_set_up_are_shown_apart():
    figures = wording.key_figures(iberia(currency="€"))
    assert [
        (figure.label, figure.value, figure.range)
        for figure in figures
        if "fixed" in figure.label.lower() or "Worst" in figure.label
    ] == [
        ("Worst customer + fixed costs", "€6,300", "5,050 to 12,150"),
        ("Fixed cost", "€300", "250 to 400"),
        ("Worst customer's cost", "€6,000", "4,800 to 11,750"),
    ]


@pytest.mark.parametrize(
    ("objective", "label", "value", "said"),
    [
        ("center", "Worst customer + fixed costs", "6,300", "is Córdoba, at 6,000"),
        ("total", "Total cost", "11,700", "most likely costs 11,700 (7,750 to 19,650)"),
        ("radius", "Greatest distance", "300 km", "The longest trip is 300 km."),
        ("cover", "Fixed cost", "300", "It serves all demand within 300 km."),
        ("max-cover", "Demand served within reach", "130", "all demand within 300 km"),
    ],
)
def test_each_goal_leads_in_its_own_words(objective, label, value, said):
    plan = iberia(objective=objective, max_distance=300)
    goal, *rest = wording.key_figures(plan)
    assert (goal.label, goal.value) == (label, value)
    assert label not in [figure.label for figure in rest]
    assert said in wording.summary(plan)


def test_a_covering_with_free_sites_counts_sites_and_not_money():
    plan = iberia(objective="cover", max_distance=300, currency="€")
    goal = wording.key_figures(edited(plan, sites={"setup_cost": np.zeros((3, 3))}))[0]
    assert (goal.label, goal.value) == ("Sites open", "2")


def test_a_weighted_goal_is_not_passed_off_as_the_total_cost():
    figures = wording.key_figures(iberia(objective="total", setup_weight=2))
    values = {figure.label: figure.value for figure in figures}
    assert values["Total cost, with fixed costs weighted by 2"] == "12,000"
    assert values["Total cost"] == "11,700"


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


def test_an_unproved_plan_states_its_gap_rounded_up():
    stages = (Stage("mode", 100, 100), Stage("high", 200, 195.78), Stage("low", 50, None))
    assert wording.proof(replace(iberia(), status="feasible", stages=stages)) == (
        "Not proved best: the search ended early. It is proved in the most likely case. "
        "A better plan could gain at most 2.2% in the high case."
    )


def test_a_proof_to_a_wide_gap_says_so():
    plan = replace(iberia(gap=0.05), stages=(Stage("mode", 100, 97),))
    assert "by more than 3%" in wording.proof(plan)
    assert "by more than" not in wording.proof(iberia())


def test_a_proof_does_not_claim_more_than_the_sites_and_limits_allowed():
    given_layout = edited(iberia(), sites={"status": ("required", "required", "excluded")})
    assert "no other plan does better" in wording.proof(iberia())
    assert "within the limits set" in wording.proof(iberia(max_sites=2))
    assert "use of these given sites" in wording.proof(given_layout)


def test_a_trade_offs_layout_is_called_efficient_and_not_best():
    plan = replace(iberia(), efficient=True)
    assert wording.proof(plan).startswith("Proved efficient")
    assert "comes first" not in " ".join(wording.assumptions(plan))


def test_no_plan_has_no_figures():
    assert wording.headline(no_plan()).startswith("No plan")
    assert wording.key_figures(no_plan()) == []


def test_like_with_like_is_stated_unless_capacity_is_the_same_in_every_case():
    assert "high demand meets high capacity" in " ".join(wording.assumptions(iberia()))
    plan = iberia(robust=True)
    robust = edited(plan, sites={"capacity": plan.instance.sites.capacity[[0, 0, 0]]})
    assert wording.caveat(robust) == ""
    assert "low capacity in every case" in " ".join(wording.assumptions(robust))


def test_limits_are_repeated_exactly_as_given():
    plan = iberia(budget=1_234_567, max_sites=2, currency="$", rank="balanced")
    text = " ".join(wording.assumptions(plan))
    assert "at most $1,234,567" in text
    assert "At most 2 sites" in text
    assert "low 25%, most likely 50% and high 25%" in text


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


def test_a_closure_is_named_though_only_the_baseline_has_that_site():
    baseline = edited(as_today(iberia()), sites={"ids": ("S1", "S2", "old")})
    assert listings.closures(iberia(), baseline) == "1 site closes: Sevilla."


def test_a_site_that_the_search_placed_is_listed_with_its_place():
    plan = edited(iberia(anywhere=True), sites={"placed": [False, True, False]})
    row = listings.site_listing(plan).frame().set_index("Site").loc["Barcelona"]
    assert (row["Latitude"], row["Longitude"]) == ("41.400", "2.200")
    assert "The study covers 4 customers and 2 sites." in wording.assumptions(plan)


def test_a_source_with_nothing_to_spare_is_a_risk():
    port = replace(supplied().instance.sources, capacity=[[175]] * 3)
    risk = "1 source has no more to give in the high case: Valencia."
    assert risk in wording.risks(edited(supplied(), sources=port))
    assert risk not in wording.risks(supplied())


def test_the_figures_hold_each_part_of_the_cost_and_the_service_achieved():
    values = {figure.label: figure.value for figure in wording.key_figures(supplied())}
    parts = [values[f"{part} cost"] for part in ("Inbound", "Handling", "Transport", "Closing")]
    assert parts == ["€1,690", "€260", "€11,400", "€50"]
    assert values["Demand within 100 km"] == "69%"  # 90 of 130
    assert listings.source_listing(supplied()).frame().iloc[0].tolist()[:3] == [
        *("Valencia", "Madrid and Barcelona", "130 (96 to 175)")
    ]


def test_a_customer_counts_once_though_a_second_site_helps_in_the_high_case():
    assert listings.site_listing(iberia()).frame()["Customers"].tolist() == ["3", "1"]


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


@pytest.mark.parametrize(("number", "label"), [("cost", "lane cost"), ("time", "drive time")])
def test_money_or_time_in_a_lane_table_is_not_called_distance(number, label):
    plan = edited(iberia(objective="total"), distance_is=number, distance_unit="")
    labels = [figure.label for figure in wording.key_figures(plan)]
    assert f"Average {label}" in labels
    assert "distance" not in " ".join([*labels, wording.summary(plan)]).lower()


def test_risks_give_the_high_case_the_full_sites_and_the_site_most_relied_on():
    assert wording.risks(iberia()) == [
        "The high case costs 19,650, 68% more than the most likely.",
        "All demand is served, in each of the three cases.",
        "1 site is full, with no room to spare, in the high case: Madrid.",
        "Should high demand meet low capacity, the open sites could hold 91% of it.",  # 160 of 175
        "Madrid carries 69% of the load. "
        "Were it lost, the other sites would have room for 62% of the load.",
    ]


def test_a_proof_to_a_wide_gap_says_how_much_better_a_plan_could_be():
    stages = (Stage("mode", 80, 100), Stage("high", 90, 100), Stage("low", 70, None))
    plan = replace(iberia(objective="max-cover", gap=0.3), stages=stages[:2])
    assert "Proved nearly best" in wording.proof(plan)
    assert "by more than 25%" in wording.proof(plan)  # 100 is a quarter more than 80
    stopped = replace(plan, status="feasible", stages=stages)
    assert "It is proved to within 25% in the most likely case." in wording.proof(stopped)
