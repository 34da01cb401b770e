"""The JSON of trade-offs and stress tests, and the messages that they hold."""

import json

import pytest

from fuzzyloc import Settings, solve
from fuzzyloc.analysis import StressTest, TradeOff, stress, tradeoff
from fuzzyloc.messages import Level, Message
from tests.analysis.checks import by_hand, rounded
from tests.support.oracle import random_instance


@pytest.mark.parametrize("over", ["corners", "sites", "overload"])
def test_a_trade_off_survives_json(over):
    instance, settings = random_instance(1, 6, 5), Settings(demand_change=10, solver="highs")
    data = json.loads(json.dumps(tradeoff(instance, over, settings=settings).to_dict()))
    assert data["plans"]
    assert rounded(TradeOff.from_dict(data, instance, settings).to_dict()) == rounded(data)


def test_a_stress_test_survives_json():
    settings = Settings(demand_change=-5, robust=True)
    instance = random_instance(2, 6, 5, capacity="mixed")
    data = json.loads(
        json.dumps(stress(instance, 20, settings=settings).to_dict(), allow_nan=False)
    )
    assert rounded(StressTest.from_dict(data, instance, settings).to_dict()) == rounded(data)


@pytest.mark.parametrize(("kind", "analyse"), [(TradeOff, tradeoff), (StressTest, stress)])
def test_messages_are_plain_text_in_json_and_come_back_as_they_are_given(kind, analyse):
    instance = by_hand([10], [4], [[1]])
    result = analyse(instance)
    data = result.to_dict()
    assert result.reason.code == "no-plan"
    assert {type(text) for text in (data["reason"], *data["notes"])} == {str}

    from_text = kind.from_dict(data | {"notes": ["A note."]}, instance, Settings())
    assert (from_text.reason.level, from_text.notes[0].level) == (Level.ERROR, Level.NOTE)
    note = Message.caveat("own-code", "A note.")
    kept = kind.from_dict(data | {"reason": result.reason, "notes": [note]}, instance, Settings())
    assert kept.reason is result.reason and kept.notes[0] is note


def test_a_stress_test_of_release_2_which_has_no_missed_rules_is_still_read():
    instance = by_hand([10], [(6, 10, 10), 99], [[1, 9]], setup=[1, 1])
    plan = solve(instance, crisp=True, service="90@5", min_sites=2)
    data = stress(instance, 2, plan=plan).to_dict()
    del data["fuzzy"]["missed_rules"]
    assert StressTest.from_dict(data, instance, plan.settings).fuzzy.missed == {}
