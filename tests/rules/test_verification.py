"""The check refuses each way in which a plan can be wrong."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc import Plan, Settings
from fuzzyloc.domain.flows import Flows
from fuzzyloc.domain.plan import Stage
from fuzzyloc.rules.verification import faults
from tests.support.small import NO, small

INSTANCE = small([[1, 4], [2, NO]], demand=(2, 3, 4), capacity=(4, 5, 6), setup=(1, 2, 3))
GOOD = {(0, 0): (1, 1, 1), (0, 1): (1, 2, 3), (1, 0): (2, 3, 4)}


def plan(links=GOOD, layout=(True, True), **options):
    customers, sites = zip(*links, strict=True)
    flows = Flows(customers, sites, np.array(list(links.values())).T)
    return Plan(INSTANCE, Settings(**options), "feasible", np.array(layout), flows)


def test_a_sound_plan_passes():
    assert faults(plan(max_sites=2, budget=6, max_distance=4)) == []


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (plan(GOOD | {(0, 0): (2, 1, 1), (0, 1): (0, 2, 3)}), "low <= most likely"),
        (plan(GOOD | {(0, 0): (np.nan, 1, 1)}), "low <= most likely"),
        (plan(layout=(True, False)), "closed site"),
        (plan(GOOD | {(1, 1): (0, 0, 1)}), "forbidden pair"),
        (plan(GOOD | {(1, 0): (2, 3, 3.9)}), "C2 gets 3.9 of 4 (high)"),
        (plan(GOOD | {(1, 0): (2, 3.1, 4)}), "C2 gets 3.1 of 3 (most likely)"),
        (plan(GOOD | {(0, 0): (1, 1, 3), (0, 1): (1, 1, 1)}), "S1 sends 7 of 6 (high)"),
        (plan(max_sites=1), "2 sites are open"),
        (plan(budget=5), "above the budget"),
        (plan(max_distance=3), "A link is 4 long"),
        (plan(single_source=True), "more than one site"),
        (replace(plan(), instance=small([[1, 4], [2, 2]], status=["excluded"] * 2)), "is excluded"),
        (replace(plan(), stages=(Stage("mode", 13, 14),)), "bound 14 is beaten"),
        (replace(plan(), status="optimal", stages=(Stage("mode", 13, 12),)), "not proved"),
        (replace(plan(), status="optimal", stages=(Stage("mode", 13, None),)), "not proved"),
    ],
)
def test_a_broken_rule_is_named(wrong, words):
    assert words in " ".join(faults(wrong))


def test_the_figures_are_those_worked_out_by_hand():
    figures = plan().figures
    assert figures.customer_cost.tolist() == [[5, 4], [9, 6], [13, 8]]
    assert figures.total_cost.tolist() == [11, 19, 27]
    assert tuple(plan(setup_weight=2).objective) == (9, 17, 25)
    assert figures.use[:, 0] == pytest.approx([3 / 4, 4 / 5, 5 / 6])
    assert figures.mean_distance == pytest.approx([9 / 4, 15 / 6, 21 / 8])
    assert figures.main_site.tolist() == [1, 0]
    assert figures.bands.tolist() == [1, 2, 3, 4]
    assert figures.share_within[1] == pytest.approx([1 / 6, 4 / 6, 4 / 6, 1])


def test_a_plan_comes_back_whole_from_its_json():
    saved = replace(plan(), stages=(Stage("mode", 13, None),), notes=("a note",)).to_dict()
    assert Plan.from_dict(saved, INSTANCE, Settings()).to_dict() == saved


def test_instances_and_plans_cannot_be_changed():
    for array in (INSTANCE.customers.demand, INSTANCE.distance, plan().layout, plan().flows.amount):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
