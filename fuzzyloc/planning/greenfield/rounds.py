"""`solve_anywhere`: from a study whose new sites may lie anywhere to a plan with named sites.

It solves on some points, moves each open site to a better point, and solves again. Each round then
offers the solver the open sites beside further candidates, until a round gains nothing.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.adjust import (
    adjusted,
    measured_like_lanes,
    only_sites,
    with_sites,
    without_stand_ins,
)
from fuzzyloc.domain.fields import Field, Unit, stored_amounts
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import folded
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Code, Message, Option, Phrase
from fuzzyloc.planning.greenfield.candidates import CandidatePoints
from fuzzyloc.planning.greenfield.geometry import surface_of
from fuzzyloc.planning.greenfield.relocation import better_points
from fuzzyloc.planning.planner import OUT_OF_MEMORY, without_bounds
from fuzzyloc.planning.stage import Priorities
from fuzzyloc.rules import greenfield_terms
from fuzzyloc.solvers.clock import Clock, Stop

AMONG_THOSE_TRIED = Message.note(
    Code.AMONG_THOSE_TRIED,
    "The new sites were chosen among the candidates that the search tried, and are not proved the "
    "best of all points.",
)

_MOST_MOVES, _MOST_ROUNDS = 12, 4
# A step that gains less than this share ends the search.
_WORTHWHILE = 1e-5
# A proof among some points is worth little more than a good plan. One solve may take this share of
# the time limit, or these seconds, and all so far half as much again. Past either, the search
# hurries: the remaining moves get one such spell between them, and a wider gap.
_PATIENCE, _LEAST_SECONDS, _HURRIED_GAP = 1 / 30, 10.0, 1e-3
# The share of the local search's usual work that is spent where good points are all that is wanted.
_QUICK_EFFORT = 0.15
# How many customers and sites are enough to tell whether distances are straight lines.
_SAMPLE = 50


def solve_anywhere(
    instance: Instance,
    settings: Settings,
    solve: Callable[..., Plan],
    progress: Callable[[Progress], None] | None = None,
    stop: Stop | None = None,
    *,
    thorough: bool = True,
) -> Plan:
    """Return a good plan with new sites anywhere on land. It is never called optimal.

    Args:
        instance: The study as it was loaded.
        settings: The scenario.
        solve: The ordinary `solve`, for the choice among given points.
        progress: Hears of each step.
        stop: Ends the search, with the best plan so far.
        thorough: If false, it only looks for good points: more briefly, and in no further rounds.

    Raises:
        InputError: If distances to a new point are unknown, or a rule does not say what it means
            for such a point.
    """
    clock = Clock(settings.time_limit, stop)
    if refusal := _refusal(instance, settings):
        raise InputError(refusal)
    search = _Rounds(without_stand_ins(instance, settings), settings, solve, clock, progress)
    plan = _with_named_sites(search.best_plan(thorough=thorough))
    if plan.found:
        notes = plan.notes
        if min(search.terms.most_sites, search.terms.budget) < math.inf:
            # The last solve may have had no more points than the limit lets open.
            notes = tuple(note for note in notes if note.code != Code.NO_CHOICE)
        notes = (AMONG_THOSE_TRIED, *_unfair_advantage_notes(plan.instance), *notes)
        plan = replace(plan, status="feasible", notes=notes)
    elif plan.status == "infeasible" and plan.reason:
        reason = plan.reason.prefixed("No plan exists on the points that were tried. ")
        plan = replace(plan, reason=reason)
    return replace(plan, settings=settings, seconds=clock.elapsed)


class _Rounds:
    """The search of one study, as a series of ordinary solves on ever better points.

    Args:
        table: The instance with only those sites of its own that stay beside the new ones.

    Attributes:
        terms: What the rules ask of the sites.
    """

    def __init__(
        self,
        table: Instance,
        settings: Settings,
        solve: Callable[..., Plan],
        clock: Clock,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._table, self._solve, self._progress = table, solve, progress
        self._settings = settings.changed(anywhere=False, today=False)
        # One new site, at no place in particular, shows what any of them would cost and hold.
        self._with_one_site = adjusted(with_sites(table, np.zeros((1, 2)), ["\0"]), settings)
        self.terms = greenfield_terms(self._with_one_site, self._settings)
        self._surface = surface_of(table)
        self._stage_weights = np.array(Priorities.of(settings).stages)
        self._customers = cKDTree(self._surface.to_vectors(table.customers.points))
        self._patience = max(_PATIENCE * settings.time_limit, _LEAST_SECONDS)
        # Once the search hurries, `_clock` is a shorter one within the whole.
        self._whole_clock = self._clock = clock
        self._hurried = False
        self._best_yet: Plan | None = None

    def best_plan(self, *, thorough: bool) -> Plan:
        """Run the search. Running out of memory is an error only while there is no plan yet."""
        try:
            return self._run(thorough=thorough)
        except MemoryError:
            if (plan := self._best_yet) is None:
                raise
        notes = dict.fromkeys((*plan.notes, OUT_OF_MEMORY))
        return replace(without_bounds(plan), notes=tuple(notes))

    def _run(self, *, thorough: bool) -> Plan:
        """Find a first plan, and improve it round by round."""
        clock = self._whole_clock
        self._report(Progress("Looking for good places for new sites", 0))
        candidates = CandidatePoints(
            self._with_one_site,
            self._settings,
            self.terms,
            clock.within(clock.left / 2),
            effort=1 if thorough else _QUICK_EFFORT,
        )
        points = candidates.first()
        if not candidates.best_keeps_rules:
            points = np.vstack([points, candidates.others(points)])
        best = self._solved_on(points)
        if not best.found and not clock.expired:
            best = self._solved_on(candidates.last_resort(), time_share=1)
        if not best.found:
            return best
        best = self._relocated(best)
        for rounds_left in range(_MOST_ROUNDS if thorough else 0, 0, -1):
            if clock.expired or self._hurried:
                break
            points = self._open_new_sites(best)
            plan = self._solved_on(np.vstack([points, candidates.others(points)]), time_share=0.5)
            if not plan.found or (gain := self._gain(plan, best)) < -_WORTHWHILE:
                break
            if gain < _WORTHWHILE or rounds_left == 1:
                return plan
            best = self._relocated(plan)
        # The search did not get through a wide choice of points, and a narrow one's bounds mislead.
        return without_bounds(best)

    def _relocated(self, best: Plan) -> Plan:
        """Move the open sites and solve again while that gains: for the goal, then for its ties.

        The old points are not offered again, since a solver is slow to tell near twins apart.
        """
        for tie_break in (False,) if best.goal.kind is Kind.SUM else (False, True):
            for _ in range(_MOST_MOVES):
                if self._clock.expired:
                    return best
                if not len(points := better_points(best, self.terms, tie_break=tie_break)):
                    return best
                plan = self._solved_on(points)
                if not plan.found or (gain := self._gain(plan, best)) < 0:
                    break
                best = plan
                if gain < (_HURRIED_GAP / 5 if self._hurried else _WORTHWHILE):
                    break
        return best

    def _open_new_sites(self, plan: Plan) -> Floats:
        """Return the positions of a plan's open new sites, or of a closed one if none is open."""
        sites = plan.instance.sites
        points = sites.points[plan.layout & sites.placed]
        return self._surface.to_vectors(points if len(points) else sites.points[sites.placed][:1])

    def _solved_on(self, vectors: Floats, *, time_share: float = 0.3) -> Plan:
        """Solve with a new site at each position, in at most this share of the time left."""
        points, clock = self._surface.to_points(vectors), self._clock
        # A site that has moved onto a customer gets its very coordinates, so their distance is 0.
        distance, nearest = map(np.asarray, self._customers.query(vectors))
        at_customer = distance <= 1e-12 * np.abs(vectors).max()
        points[at_customer] = self._table.customers.points[nearest[at_customer]]
        # The invisible last character keeps these ids apart from any in the user's table.
        names = [f"new site {n}\u200b" for n in range(1, len(points) + 1)]
        seconds = clock.left
        if time_share < 1 and not self._hurried:
            seconds = min(time_share * seconds, self._patience)
        settings = self._settings.changed(time_limit=max(seconds, 0.5))
        self._report(Progress(f"Choosing among {len(points):,} places for new sites", 0))
        instance = with_sites(self._table, points, names)
        plan = self._solve(instance, settings, progress=self._report, stop=clock.stop)
        if plan.found and (self._best_yet is None or self._gain(plan, self._best_yet) >= 0):
            self._best_yet = plan
        is_slow = plan.status == "feasible" or clock.elapsed > 1.5 * self._patience
        if is_slow and plan.found and not self._hurried:
            self._clock, self._hurried = clock.within(self._patience), True
            self._settings = self._settings.changed(gap=max(settings.gap, _HURRIED_GAP))
        return plan

    def _gain(self, plan: Plan, best: Plan) -> float:
        """Return the share by which a plan beats the best, in the first stage where they differ.

        The total cost counts as a last stage. A loss is negative.
        """
        sign = -1 if self._settings.maximises else 1
        new, old = (
            np.append(sign * self._stage_weights @ each.values, each.figures.total_cost.sum())
            for each in (plan, best)
        )
        gains = (old - new) / np.maximum(np.abs(old), np.abs(new)).clip(1e-300)
        return float(next((gain for gain in gains if abs(gain) > 1e-8), 0))

    def _report(self, progress: Progress) -> None:
        """Pass on progress by the whole search's clock, with no bound.

        A solve's bound holds only for the points that it was given.
        """
        if self._progress:
            self._progress(replace(progress, seconds=self._whole_clock.elapsed, bound=None))


# The studies that are refused


def _refusal(instance: Instance, settings: Settings) -> Message | None:
    """Return the error for a study that has nothing to place, or no distances to a new point."""
    anywhere = Option("anywhere")
    if settings.today:
        return Message.error(
            "anywhere-with-today",
            "{today} is the network as it is, so {anywhere} has nothing to place.",
            "Leave one out.",
            today=Option("today"),
            anywhere=anywhere,
        )
    if instance.distance_from == "road":
        return Message.error(
            "anywhere-with-roads",
            "{anywhere} needs the distance to any point, and {osrm} gives it only for known sites.",
            "Use {detour} instead.",
            anywhere=anywhere,
            osrm=Option("osrm"),
            detour=Option("detour", "1.25"),
        )
    if instance.distance_from == "table" or instance.cost is not None or instance.time is not None:
        return Message.error(
            "anywhere-with-cost-table",
            "{anywhere} needs the distance to any point, and a cost table has only its own sites.",
            "Leave out {anywhere}, or the table ({file}, or {sheet}).",
            anywhere=anywhere,
            file=Option("costs"),
            sheet=Option("sheet", "costs="),
        )
    if not _has_straight_lines(instance):
        return Message.error(
            "anywhere-without-straight-lines",
            "{anywhere} needs the distance to any point, and these distances are not straight "
            "lines.",
            "Leave out {anywhere}.",
            anywhere=anywhere,
        )
    sources, sites = instance.sources, instance.sites
    if sources and not np.allclose(
        sources.lanes, measured_like_lanes(instance, sources.points, sites.points)
    ):
        return Message.error(
            "anywhere-with-inbound-table",
            "{anywhere} needs the distance to any point, and the inbound lanes are only for known "
            "sites.",
            "Leave out {anywhere} or {table}.",
            anywhere=anywhere,
            table=Option("inbound_costs"),
        )
    return None


def _has_straight_lines(instance: Instance) -> bool:
    """Tell whether the instance's distances are straight lines between its points.

    It tests a sample of them, since an instance made in code does not say what they are.
    """
    if instance.geographic and not instance.distance_unit:
        return False
    customers, sites = instance.customers.points[:_SAMPLE], instance.sites.points[:_SAMPLE]
    straight = measured_like_lanes(instance, customers, sites)
    return bool(np.allclose(instance.distance[:, :_SAMPLE, :_SAMPLE], straight))


# The result, as the user sees it


def _with_named_sites(plan: Plan) -> Plan:
    """Return the plan with only the new sites that it opens, under their final names."""
    sites = plan.instance.sites
    keep = ~sites.placed | plan.layout
    keep[0] |= not keep.any()  # an instance has a site, even if there is no plan
    instance, new_index = only_sites(plan.instance, keep), np.cumsum(keep) - 1
    new_names = names_for(sites.points[keep & sites.placed], instance)
    of_table = len(instance.sites) - len(new_names)
    ids = (*instance.sites.ids[:of_table], *new_names)
    names = (*instance.sites.names[:of_table], *new_names)
    return replace(
        plan,
        instance=replace(instance, sites=replace(instance.sites, ids=ids, names=names)),
        layout=plan.layout[keep],
        flows=replace(plan.flows, site=new_index[plan.flows.site]),
        inbound=replace(plan.inbound, site=new_index[plan.inbound.site]),
    )


def names_for(points: Floats, instance: Instance) -> list[str]:
    """Name new sites after their nearest towns, or by number in a plane, with no name used twice.

    The names also differ from those of the instance's sites.
    """
    sites = instance.sites
    if instance.geographic and len(points):
        from fuzzyloc.geography.gazetteer import nearest_towns

        wanted = [town.name for town in nearest_towns(points)]
    else:
        wanted = [f"New site {n}" for n in range(1, len(points) + len(sites) + 1)]
        wanted = [name for name in wanted if name not in sites.ids][: len(points)]
    taken = set(map(folded, (*sites.ids, *sites.names)))
    in_table = {folded(sites.names[j] or sites.ids[j]) for j in np.flatnonzero(~sites.placed)}
    names = []
    for town in wanted:
        first = f"{town} (new)" if folded(town) in in_table else town
        forms = (f"{town} ({n})" if n > 1 else first for n in count(1))
        names.append(next(name for name in forms if folded(name) not in taken))
        taken.add(folded(names[-1]))
    return names


def _unfair_advantage_notes(instance: Instance) -> list[Message]:
    """Return a note if the table's sites have costs, limits or emissions that new ones lack."""
    lacking = [field for field in stored_amounts("sites") if _new_sites_lack(instance, field)]
    if not lacking:
        return []
    lacking.sort(key=lambda field: field.unit is not Unit.MONEY)  # fixed costs come first
    finding = "Unlike those of the table, new sites have {lacks}."
    lacks = Phrase.joining(map(_absence_of, lacking), " and ")
    return [Message.note("new-sites-lack-terms", finding, lacks=lacks)]


def _new_sites_lack(instance: Instance, field: Field) -> bool:
    """Tell whether the table uses a field that any site could have, and new sites do not.

    That is one with an option for new sites, or a factor such as emissions. A limit, or a lump sum
    such as a closing cost, belongs to particular sites.
    """
    in_table = bool((getattr(instance.sites, field.name) != field.default).any())
    if field.has_option:
        return in_table and getattr(instance.new_site, field.name) is None
    return in_table and not field.is_limit and field.unit is not Unit.MONEY


def _absence_of(field: Field) -> Phrase:
    """Word the absence of a field, such as "no fixed cost", with the option that would give it."""
    what = f"{field.noun} limit" if field.default == math.inf else field.noun
    if not field.has_option:
        return Phrase("no {what}", what=what)
    return Phrase(
        "no {what} ({option})", for_reader="no {what}", what=what, option=Option(field.name)
    )
