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
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Inputs, Result, Scenario

PlanJson = dict[str, Any]


def better_of(earlier: PlanJson, later: PlanJson, settings: Settings) -> tuple[PlanJson, bool]:
    """The better plan with the best proof of both, and whether it is the earlier one.

    `settings` are those of the later solve, whose gap decides what is now called optimal.
    """
    if not earlier["stages"] or later["method"] == "today":
        return later, False
    old, new = ([Stage(**stage) for stage in plan["stages"]] for plan in (earlier, later))
    if not new:
        return _with_stages(earlier, tuple(old), settings), True
    if beats(old, new, settings) or (not beats(new, old, settings) and _wins_tie(earlier, later)):
        return _with_stages(earlier, with_best_bounds(old, new, settings), settings), True
    if later["status"] == "optimal":
        stages = [asdict(stage) for stage in with_best_bounds(new, old, settings)]
        return later | {"stages": stages}, False
    return _with_stages(later, with_best_bounds(new, old, settings), settings), False


def plan_to_keep(
    variant: Scenario, inputs: Inputs, answer: bytes | None
) -> tuple[Blob | None, bool]:
    """What to save after a solve of these inputs, and whether it is a plan that the scenario had.

    `answer` is what the worker sent, or None if it found no plan.
    """
    known = (variant.results.get("plan"), variant.earlier)
    result = next((one for one in known if one and _same_question(one, inputs)), None)
    if result is None:
        return None if answer is None else Blob(answer), False
    earlier = json.loads(result.content.data)
    later = json.loads(answer) if answer else {"answer": {"stages": [], "method": ""}}
    plan, is_earlier = better_of(earlier["answer"], later["answer"], inputs.settings)
    if not is_earlier and answer is None:
        return None, False
    saved = (earlier if is_earlier else later) | {"answer": plan}
    return Blob(json.dumps(saved).encode()), is_earlier


def _wins_tie(earlier: PlanJson, later: PlanJson) -> bool:
    """Between plans that tie on the goal, the total cost decides, and then the proof."""
    old, new = (sum(plan["total_cost"]) for plan in (earlier, later))
    if math.isclose(old, new, rel_tol=SAME):
        return bool(earlier["status"] == "optimal" and later["status"] != "optimal")
    return bool(old < new)


def _same_question(result: Result, inputs: Inputs) -> bool:
    return SOLVER_OPTIONS.issuperset(inputs.differences(result.inputs))


def _with_stages(plan: PlanJson, stages: tuple[Stage, ...], settings: Settings) -> PlanJson:
    """With these bounds, and the status that they prove."""
    most = max(settings.gap, FINEST_GAP)
    proved = all(stage.gap is not None and stage.gap <= most for stage in stages)
    status = "optimal" if proved and not settings.anywhere else "feasible"
    return plan | {"status": status, "stages": [asdict(stage) for stage in stages]}
