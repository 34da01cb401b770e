"""The proof, the assumptions and the notes of a result."""

from dataclasses import replace

import numpy as np
import pandas as pd

import fuzzyloc
from fuzzyloc.domain.plan import Stage
from fuzzyloc.messages import Code, Level, Message
from fuzzyloc.present import wording
from fuzzyloc.present.messages import for_page, for_reader
from fuzzyloc.present.wording.assumptions import background_caveats, notes_on_the_plan
from fuzzyloc.present.wording.goals import is_crisp
from tests.present.plans import (
    edited,
    emitting,
    iberia,
    no_plan,
)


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


def test_a_proof_to_a_wide_gap_says_how_much_better_a_plan_could_be():
    stages = (Stage("mode", 80, 100), Stage("high", 90, 100), Stage("low", 70, None))
    plan = replace(iberia(objective="max-cover", gap=0.3), stages=stages[:2])
    assert "Proved nearly best" in wording.proof(plan)
    assert "by more than 25%" in wording.proof(plan)  # 100 is a quarter more than 80
    stopped = replace(plan, status="feasible", stages=stages)
    assert "It is proved to within 25% in the most likely case." in wording.proof(stopped)


def test_the_advice_on_low_capacity_is_worded_for_each_surface():
    (caveat,) = (text for text in wording.assumptions(iberia()) if "like with like" in text)
    assert caveat.endswith("is not covered. To plan for that, use --robust.")
    assert for_page(caveat).endswith("use “Count on low capacity”.")
    assert for_reader(caveat).endswith("is not covered.")


def test_a_reader_is_not_told_to_allow_more_time():
    proof = wording.proof(replace(no_plan(), status="unknown"))
    assert proof == "Nothing is proved: a plan may exist. Allow more time."
    assert for_reader(proof) == "Nothing is proved: a plan may exist."


def test_notes_are_sorted_by_their_level_and_code_and_never_by_their_words():
    lookalike = Message.note("other", "Gurobi Ltd is Over capacity under its bundled licence.")
    licence = Message("licence", "Reworded.", level=Level.LICENCE)
    solver = Message("solver", "Reworded too.", level=Level.SOLVER)
    today = Message.note(Code.TODAYS_NETWORK, "Reworded as well.")
    plan = replace(iberia(), notes=(lookalike, licence, solver, today))
    assert notes_on_the_plan(plan) == [lookalike]
    assert notes_on_the_plan(replace(plan, status="unknown")) == [lookalike, today]
    assert wording.licence_notes([plan, plan]) == [licence]


def test_a_columns_header_cannot_move_a_warning_to_the_end_of_a_report():
    table = pd.DataFrame({"lat": [40.0, 41], "lon": [3.0, 4], "demand": [1, 2]})
    table["Demand is per pallet"] = [7, 9]
    plan = fuzzyloc.solve(fuzzyloc.load(table), max_sites=1, solver="highs")
    (unread,) = (text for text in plan.instance.caveats if "Demand is per pallet" in text)
    assert unread not in background_caveats(plan)
    made = Message("made", "Any words.", level=Level.BACKGROUND)
    assert background_caveats(edited(plan, caveats=(unread, made))) == [made]


def test_the_basis_of_an_optional_figure_is_among_the_assumptions():
    basis = "Transport emits 2 kg of CO2 per unit of demand and per km."
    assert basis in " ".join(wording.assumptions(emitting(iberia())))
    assert "CO2" not in " ".join(wording.assumptions(iberia()))


def test_a_range_in_any_field_or_rate_makes_three_cases():
    plan = fuzzyloc.solve(fuzzyloc.example("example-1"), crisp=True, solver="highs")
    at_sites = np.outer([1, 2, 3], np.ones(len(plan.layout)))
    assert is_crisp(plan) and is_crisp(emitting(plan))
    assert not is_crisp(emitting(plan, (1, 2, 3)))
    assert not is_crisp(edited(plan, sites={"co2_per_unit": at_sites}))
