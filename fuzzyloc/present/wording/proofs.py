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
    if plan.method == "today":
        return "Today's sites" if plan.instance.customers.known_sites is None else "As run today"
    if plan.status != "optimal":
        return "Not proved"
    return "Proved efficient" if plan.efficient else "Proved best"


def proof(plan: Plan) -> str:
    """Whether a better plan can exist."""
    if plan.status == "infeasible":
        return "It is proved that no plan exists."
    if not plan.found:
        return "Nothing is proved: a plan may exist. Allow more time."
    if plan.method == "today":
        return _how_measured(plan)
    if plan.efficient:
        if plan.status != "optimal":
            return "Not proved efficient: the search ended early."
        return "Proved efficient: no other plan is better in one case and no worse in the others."
    if plan.status == "optimal":
        gap = max((stage.gap or 0 for stage in plan.stages), default=0)
        margin = f" by more than {_share(gap)}" if gap > _NEGLIGIBLE_GAP else ""
        claim = f"no other {_rivals(plan)} does better on this goal"
        return f"Proved best: {claim}{margin}{_priority(plan)}."
    if plan.settings.anywhere and all(_is_proved(stage, plan) for stage in plan.stages):
        return "Proved best among the places that were tried, not among all points on the map."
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
        if stage.gap is None:
            return [*findings, f"It is not known how much better a plan could be{where}."]
        if not _is_proved(stage, plan):
            return [*findings, f"A better plan could gain at most {_share(stage.gap)}{where}."]
        findings.append(f"It is proved{where}.")
    return findings


def _is_proved(stage: Stage, plan: Plan) -> bool:
    return stage.gap is not None and stage.gap <= plan.settings.gap + 1e-6


def _share(gap: float) -> str:
    """A bound is rounded up, so that it stays true."""
    step = 10.0 ** (np.floor(np.log10(100 * gap)) - 1)
    return f"{np.format_float_positional(np.ceil(100 * gap / step - 1e-9) * step, 9, trim='-')}%"
