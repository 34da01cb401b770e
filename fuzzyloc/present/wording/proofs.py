"""How far a plan is proved."""

import numpy as np

from fuzzyloc.domain.plan import Plan, Stage, stage_words
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS
from fuzzyloc.present.wording.assumptions import rule_sentences
from fuzzyloc.present.wording.sentences import is_crisp

# A gap below this is the solver's arithmetic, and not worth a reader's attention.
_NEGLIGIBLE_GAP = 1e-4


def standing(plan: Plan) -> str:
    """The proof in two or three words."""
    if not plan.found:
        return "No plan"
    if plan.is_today:
        return "Today's sites" if plan.instance.customers.known_sites is None else "As run today"
    if plan.status != "optimal":
        return "Not proved"
    if plan.efficient:
        return "Proved efficient"
    return f"Proved within {_share(room)}" if (room := room_for_better(plan)) else "Proved best"


def room_for_better(plan: Plan) -> float:
    """For a plan that is proved only to a wide gap, the most that another could gain on it."""
    gains = (_possible_gain(stage) or 0 for stage in plan.stages)
    return (
        room
        if plan.status == "optimal" and (room := max(gains, default=0)) > _NEGLIGIBLE_GAP
        else 0
    )


def _possible_gain(stage: Stage) -> float | None:
    """As a share of the plan's own value. The gap is a share of the greater of value and bound."""
    if stage.bound is None or not stage.gap:
        return stage.gap
    return abs(stage.bound / stage.value - 1) if stage.value else None


def proof(plan: Plan) -> str:
    """Whether a better plan can exist."""
    if plan.status == "infeasible":
        return "It is proved that no plan exists."
    if not plan.found:
        return "Nothing is proved: a plan may exist. Allow more time."
    if plan.is_today:
        return _how_measured(plan)
    if plan.efficient:
        if plan.status != "optimal":
            return "Not proved efficient: the search ended early."
        return "Proved efficient: no other plan is better in one case and no worse in the others."
    if plan.status == "optimal":
        margin = f" by more than {_share(room)}" if (room := room_for_better(plan)) else ""
        claim = f"no other {_rivals(plan)} does better on this goal"
        return f"Proved {'nearly best' if room else 'best'}: {claim}{margin}{_priority(plan)}."
    if plan.settings.anywhere and all(_is_proved(stage, plan) for stage in plan.stages):
        gain = max(_possible_gain(stage) or 0 for stage in plan.stages) if plan.stages else 0
        best = f"to within {_share(gain)}" if gain > _NEGLIGIBLE_GAP else "best"
        return f"Proved {best} among the places that were tried, not among all points on the map."
    tried = ["That holds only among the places that were tried."] * plan.settings.anywhere
    return " ".join(["Not proved best: the search ended early.", *_stage_findings(plan), *tried])


def _how_measured(today: Plan) -> str:
    if today.instance.customers.known_sites is not None:
        return "This is the network as it is run today: it is measured, not optimised."
    return (
        "These are today's sites. The data do not say which serves whom, so customers are "
        "assigned to them in the best way."
    )


def _rivals(plan: Plan) -> str:
    """What the proof ranges over, lest a forced layout be read as the best of all."""
    sites = plan.instance.sites
    fixed = sites.required | sites.excluded
    if fixed.all():
        return "use of these given sites"
    limited = fixed.any() or bool(rule_sentences(plan))
    return "plan within the limits set" if limited else "plan"


def _priority(plan: Plan) -> str:
    if is_crisp(plan):
        return ""
    if plan.settings.rank:
        return ", with the three cases weighed together"
    first, second, third = (CORNER_WORDS[CORNERS.index(corner)] for corner in plan.settings.order)
    return f", taking the {first} case first, then the {second}, then the {third}"


def _stage_findings(plan: Plan) -> list[str]:
    """Up to the first stage in doubt: the later ones hold only if it stands."""
    findings, crisp = list[str](), is_crisp(plan)
    for stage in plan.stages:
        where = "" if crisp else f" in the {stage_words(stage.corner)}"
        if (gain := _possible_gain(stage)) is None:
            return [*findings, f"It is not known how much better a plan could be{where}."]
        if not _is_proved(stage, plan):
            return [*findings, f"A better plan could gain at most {_share(gain)}{where}."]
        margin = f" to within {_share(gain)}" if gain > _NEGLIGIBLE_GAP else ""
        findings.append(f"It is proved{margin}{where}.")
    return findings


def _is_proved(stage: Stage, plan: Plan) -> bool:
    return stage.gap is not None and stage.gap <= plan.settings.gap + 1e-6


def _share(gap: float) -> str:
    """A bound is rounded up, so that it stays true."""
    step = 10.0 ** (np.floor(np.log10(100 * gap)) - 1)
    return f"{np.format_float_positional(np.ceil(100 * gap / step - 1e-9) * step, 9, trim='-')}%"
