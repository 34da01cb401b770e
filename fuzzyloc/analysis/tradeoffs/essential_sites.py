"""The sites that every efficient result needs, and not merely every listed layout."""

from collections.abc import Sequence

import numpy as np

from fuzzyloc.analysis.run import Run
from fuzzyloc.analysis.theta import theta_of
from fuzzyloc.arrays import Mask
from fuzzyloc.domain.plan import Plan
from fuzzyloc.formulation.limits import one_corner
from fuzzyloc.formulation.unscale import facilities_of
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.planning import Planner, Priorities

# Under a ceiling any closer than this, HiGHS can call a model with an exact tie infeasible.
_TIE = 2e-6


def essential_sites(run: Run, planner: Planner, plans: Sequence[Plan]) -> tuple[Mask, list[str]]:
    """A site in all the layouts is forced shut wherever another layout ties with one of them."""
    sites = planner.instance.sites
    needed = np.all([plan.layout for plan in plans], axis=0) & ~sites.required
    tied, unsure = [], np.zeros_like(needed)
    for plan in plans:
        if needed.any():
            run.say("Looking for layouts that tie")
            twin = _twin(run, planner, plan)
            if twin is None or twin.status != "infeasible":
                tied.append(plan)
            if twin and twin.found:
                needed &= twin.layout
    for site in np.flatnonzero(needed) if tied else ():
        if not needed[site]:
            continue
        run.say(f"Trying to do without {sites.label(site)}")
        shut = run.settings.changed(exclude=(*run.settings.exclude, sites.ids[site]))
        with Planner(run.instance, shut) as without:
            for plan in tied:
                twin = _twin(run, without, plan)
                if twin and twin.found:
                    needed &= twin.layout
                    break
                unsure[site] |= twin is None or twin.status == "unknown"
    note = "There was no time to confirm every site that all the layouts open. Raise --time-limit."
    return needed & ~unsure | sites.required, [note] if (needed & unsure).any() else []


def _twin(run: Run, planner: Planner, plan: Plan) -> Plan | None:
    """Another layout that does as well in every corner. None if time or memory is lacking."""
    if run.clock.expired:
        return None
    theta = theta_of(plan)
    goal = Priorities([one_corner(3, MODE)], theta + _TIE * np.abs(theta), [facilities_of(plan)])
    # Any tie will do, and the plan is efficient: the bound spares a search for a better one.
    bound = float(theta[MODE] - _TIE * abs(theta[MODE]))
    try:
        return planner.plan(run.share(0.5), goal, bound=bound)
    except MemoryError:
        return None
