"""orders.fuzzyloc was saved by release 0.2.0, which gave these values. Never write it again."""

import re
from pathlib import Path

import pytest

import fuzzyloc
from fuzzyloc.studies import results, sharing, storage
from tests.present.report.test_findings import text_of
from tests.studies.made import solved

SAVED = Path(__file__).with_name("orders.fuzzyloc")
OBJECTIVES = {
    "Today": [21557.170041, 23349.436707, 26731.857418],
    "Base case": [13349.511799, 14477.614767, 16451.086743],
    "Cover": [55, 76, 82],
    "Anywhere": [10323.717743, 11873.477533, 14653.223190],
}


def test_its_plans_are_read_by_name_with_their_notes():
    plans = fuzzyloc.read_study(SAVED)
    assert list(plans) == [*OBJECTIVES, "No plan"]
    for name, values in OBJECTIVES.items():
        assert list(plans[name].objective) == pytest.approx(values)
    assert plans["No plan"].status == "infeasible"
    assert "Over capacity in the low case, by 10: Paris." in plans["Today"].notes
    caveats = plans["Base case"].instance.caveats
    assert caveats[-1] == 'Not read: columns "Weight kg", "Colour" of orders.csv.'


def test_it_is_saved_again_whole_and_solves_as_it_did():
    study = storage.read(SAVED)
    assert storage.unpack("again", storage.pack(study)) == study
    assert not any(scenario.stale() for scenario in study.scenarios)
    again = results.plan(solved(study).current)
    assert list(again.objective) == pytest.approx(OBJECTIVES["Base case"])


def test_its_slides_have_its_analyses_and_warnings_but_no_flag_and_no_saving_from_a_loss():
    text = text_of(sharing.export(storage.read(SAVED), ".pptx"), ".pptx")
    assert "It saves €8,872 a year (38%)" in text
    for title in ("Stress test", "Loss of a site", "Efficient layouts", "Running over capacity"):
        assert title in text
    assert 'Not read: columns "Weight kg", "Colour"' in text
    assert 'the demand is "Quantity".' in text
    assert not re.search(r"--[a-z]|\bgive\b|1,761", text)
