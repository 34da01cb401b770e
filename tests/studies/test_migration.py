"""Studies of earlier formats. The texts here are those of releases 1 and 2, and never change."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.messages import Code, Level, Option
from fuzzyloc.present.messages import for_page, for_reader
from fuzzyloc.studies import results, snapshot, storage
from fuzzyloc.studies.migration import message_from_text, upgraded_stress_test
from tests.studies.made import line_study, solved
from tests.support import network

PAPERS_EXAMPLE = pytest.approx((1385.5668, 2390.8205, 3321.7756))
DROPPED = "c.csv: --drop-incomplete left out 1 of 4 customers, with 25% of the demand (1 of 4)."
LICENCE = "Solved on Gurobi's bundled licence, which is for non-production use only."


def test_a_study_of_format_1_opens_for_good():
    """Never write this file again: users hold others like it."""
    data = Path(__file__).with_name("format-1.fuzzyloc").read_bytes()
    base, other = storage.unpack("format-1.fuzzyloc", data).scenarios
    assert tuple(results.plan(base).objective) == PAPERS_EXAMPLE
    assert base.answered()
    assert len(results.analyses(base)) == 4
    assert (other.name, other.stale()) == ("Más demanda", ["demand_change"])
    assert results.plan(solved(line_study().added(base)).current).objective.mode == pytest.approx(
        2390.8205
    )


def saved_by_release_2(instance, notes=(), caveats=()):
    data = json.loads(json.dumps(snapshot.take(instance, {})))
    del data["inbound_lanes_are_costs"], data["rate_given"]
    return data | {"notes": [*notes, *caveats], "caveats": list(caveats)}


@pytest.mark.parametrize("caveats", [(), ("Inbound lanes are measured in km.",)])
def test_inbound_lanes_of_format_2_are_costs_if_a_table_gave_them_beside_lane_costs(caveats):
    instance = replace(network.instance(), distance_is="cost", inbound_rate=None)
    data = saved_by_release_2(instance, caveats=caveats)
    assert snapshot.restore(data).inbound_lanes_are_costs == (not caveats)


def test_a_caveat_has_its_level_among_the_notes_too():
    data = saved_by_release_2(
        network.instance(), ["c.csv: dates are read as day first."], [DROPPED]
    )
    assert [note.level for note in snapshot.restore(data).notes] == [Level.NOTE, Level.WARNING]


def test_missed_rules_come_from_the_notes_of_a_stress_test():
    answer = {
        "fuzzy": {"open": []},
        "notes": ["Service level: not kept in 1,200 of the 2,000 draws."],
    }
    assert upgraded_stress_test(answer)["fuzzy"]["missed_rules"] == {"Service level": 1200}


@pytest.mark.parametrize(
    ("text", "level"),
    [
        (DROPPED, Level.WARNING),
        (
            "Places are not street addresses: 3 lie at towns (GeoNames, CC BY 4.0).",
            Level.BACKGROUND,
        ),
        ("Demand is per year: the mean of 2 years, 2023 to 2024.", Level.BACKGROUND),
        ("Demand is per year: the total of 2024, which is only 40% of a year.", Level.CAVEAT),
        (
            "o.csv: with no site table, the sites in DC are placed by their names: Lyon.",
            Level.BACKGROUND,
        ),
        ('Not read: column "Demand is per pallet" of c.csv.', Level.CAVEAT),
        ('Not read: column "x: --drop-incomplete left out 3" of c.csv.', Level.CAVEAT),
        ('c.csv: the demand is "Places are not street addresses: 1".', Level.CAVEAT),
    ],
)
def test_a_caveats_level_goes_by_how_it_starts_and_never_by_a_header_in_it(text, level):
    assert message_from_text(text, Level.CAVEAT).level is level


@pytest.mark.parametrize(
    ("text", "code", "level"),
    [
        (f"{LICENCE} The HiGHS solver needs no licence.", Code.TEXT, Level.LICENCE),
        (
            "Using HiGHS: this model is too large for the Gurobi licence here.",
            Code.TEXT,
            Level.SOLVER,
        ),
        ("Over capacity in the most likely case, by 10: Gurobi.", Code.OVER_CAPACITY, Level.NOTE),
        ("Service level: not kept in 3 of the 20 draws.", "rule-missed-in-draws", Level.NOTE),
        ("Sources over capacity in the low case, by 1: HiGHS.", Code.TEXT, Level.NOTE),
        (
            "This is today's network: each customer stays at its current site.",
            Code.TODAYS_NETWORK,
            Level.NOTE,
        ),
        (
            "Nothing limits how many sites open, so the answer is simple.",
            Code.NO_CHOICE,
            Level.NOTE,
        ),
        (
            "The new sites were chosen among the candidates that the search tried.",
            Code.AMONG_THOSE_TRIED,
            Level.NOTE,
        ),
    ],
)
def test_a_note_gets_the_code_and_level_that_the_surfaces_act_on(text, code, level):
    message = message_from_text(text, Level.NOTE)
    assert (message.code, message.level) == (code, level)
    assert message.values.get("summary") == (LICENCE if level is Level.LICENCE else None)


@pytest.mark.parametrize(
    ("text", "saved_as", "kept"),
    [
        (
            DROPPED,
            Level.CAVEAT,
            "c.csv: for lack of data, the study leaves out 1 of 4 customers, with 25% of the "
            "demand (1 of 4).",
        ),
        (
            "o.csv: the demand is their mean a year; give --demand-spread for a range.",
            Level.CAVEAT,
            "o.csv: the demand is their mean a year.",
        ),
        (
            "Add ons.csv: its sites are not read: 3 rows.",
            Level.CAVEAT,
            "Add ons.csv: its sites are not read: 3 rows.",
        ),
        (
            'Not read: column "--rate. Give" of c.csv.',
            Level.CAVEAT,
            'Not read: column "--rate. Give" of c.csv.',
        ),
        ("The site table gives the candidates, so --candidates is not used.", Level.NOTE, ""),
        (
            "Unlike those of the table, new sites have no set-up cost (--setup-cost).",
            Level.NOTE,
            "Unlike those of the table, new sites have no set-up cost.",
        ),
        (
            "No plan keeps --max-sites 1. To get a plan, raise --max-sites to 2. Or use "
            "--objective max-cover to serve what can be.",
            Level.ERROR,
            "No plan keeps the number of sites allowed (1). To get a plan, raise the number of "
            "sites allowed to 2. Or serve as much as can be.",
        ),
        (
            "To get a plan, lower --service 95@200 to 90@200. A longer --time-limit may tell.",
            Level.ERROR,
            "To get a plan, lower the service level (95% within 200) to 90% within 200.",
        ),
    ],
)
def test_a_report_keeps_the_finding_in_plain_words(text, saved_as, kept):
    assert for_reader(message_from_text(text, saved_as)) == kept


def test_flags_become_options_and_advice_stands_apart():
    finding = 'o.csv: the demand is "Qty".'
    advice = 'To add up "Net kg" instead, give --column "customers.demand=Net kg".'
    message = message_from_text(f"{finding} {advice}", Level.CAVEAT)
    assert (message.finding, message.advice) == (finding, advice)
    value = "customers.demand=Net kg"
    assert message.options == (Option("column", value, f'"{value}"'),)
    assert for_page(message).endswith("give Net kg under “Demand”.")


PIECES = (
    *("--max-sites", "--column", "--sheet", "--service", "(--rate)", "sites=", "a.b=c", "9@1"),
    *(" ", " ", " to ", ". ", "; ", '"', "'", "“", "{0}", "Give", "3", "\n"),
)


@given(st.lists(st.sampled_from(PIECES)), st.sampled_from([Level.NOTE, Level.CAVEAT, Level.ERROR]))
def test_any_text_stays_exactly_what_it_was(pieces, saved_as):
    text = "".join(pieces)
    assert message_from_text(text, saved_as) == text
