"""Solving the same inputs again never replaces a better plan, or a better proof, with a worse one.

The page and a batch both keep plans as the JSON of `fuzzyloc solve`, so that is what is compared.
"""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from fuzzyloc.domain.plan import Stage
from fuzzyloc.domain.settings import SOLVER_OPTIONS, Settings
from fuzzyloc.planning.repeats import SAME, beats, with_best_bounds
from fuzzyloc.planning.stage import FINEST_GAP
from fuzzyloc.studies.study import Blob, Inputs, SavedResult, Scenario

PlanJson = dict[str, Any]


def better_of(earlier: PlanJson, later: PlanJson, settings: Settings) -> tuple[PlanJson, bool]:
    """Return the better plan with the best proof of both, and whether it is the earlier one.

    `settings` are those of the later solve, whose gap decides what is called optimal. A result
    with no stages has no plan.
    """
    if not earlier["stages"] or later["method"] == "today":
        return later, False
    old, new = ([Stage(**stage) for stage in plan["stages"]] for plan in (earlier, later))
    if not new:
        return _with_stages(earlier, tuple(old), settings), True
    if beats(old, new, settings) or (not beats(new, old, settings) and _wins_tie(earlier, later)):
        return _with_stages(earlier, with_best_bounds(old, new, settings), settings), True
    stages = with_best_bounds(new, old, settings)
    if later["status"] == "optimal":
        return later | {"stages": [asdict(stage) for stage in stages]}, False
    return _with_stages(later, stages, settings), False


def plan_to_keep(
    scenario: Scenario, inputs: Inputs, answer: bytes | None
) -> tuple[Blob | None, bool]:
    """Return what to save after a solve of these inputs, and whether the scenario had it before.

    `answer` is what the worker sent, or None if it found no plan.
    """
    known = filter(None, (scenario.results.get("plan"), scenario.earlier))
    rival = next((result for result in known if _same_problem(result, inputs)), None)
    if rival is None:
        return None if answer is None else Blob(answer), False
    earlier = json.loads(rival.content.data)
    later = json.loads(answer) if answer else {"answer": {"stages": [], "method": ""}}
    plan, is_earlier = better_of(earlier["answer"], later["answer"], inputs.settings)
    if not is_earlier and answer is None:
        return None, False
    saved = (earlier if is_earlier else later) | {"answer": plan}
    return Blob(json.dumps(saved).encode()), is_earlier


def _wins_tie(earlier: PlanJson, later: PlanJson) -> bool:
    """Return whether the earlier of two plans that tie is better: by total cost, then by proof."""
    old, new = (sum(plan["total_cost"]) for plan in (earlier, later))
    if math.isclose(old, new, rel_tol=SAME):
        return bool(earlier["status"] == "optimal" and later["status"] != "optimal")
    return bool(old < new)


def _same_problem(result: SavedResult, inputs: Inputs) -> bool:
    """Return whether a result's inputs differ from these only in how the plan is searched for."""
    return SOLVER_OPTIONS.issuperset(inputs.differences(result.inputs))


def _with_stages(plan: PlanJson, stages: tuple[Stage, ...], settings: Settings) -> PlanJson:
    """Return the plan with these stages, and with the status that their bounds prove."""
    widest = max(settings.gap, FINEST_GAP)
    proved = all(stage.gap is not None and stage.gap <= widest for stage in stages)
    status = "optimal" if proved and not settings.anywhere else "feasible"
    return plan | {"status": status, "stages": [asdict(stage) for stage in stages]}
