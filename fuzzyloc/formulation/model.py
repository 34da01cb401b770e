"""The three models, each composed from the rows of `constraints.py`.

`whole_model` chooses the sites and the flows at once. `routing_model` has the flows of one layout,
and is behind every routing LP, assignment MIP and stress test. `elastic_model` lets capacities
stretch, for the diagnosis. A `LocationModel` also reads a solver's point back as a `Solution`.

Theta, the service and the symbols are defined in this package's `__init__.py`. A *point* is a value
for each of a program's variables.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.formulation import constraints
from fuzzyloc.formulation.constraints import EASE, Variables
from fuzzyloc.formulation.objectives import most_per_layer, objective_of
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.solvers.program import Linear, SparseProgram

# A flow below this, where a typical demand is 1, is a solver's rounding.
_NOISE = 1e-11
# CBC takes no name of over 100 characters, and a name may hold two ids.
_LONGEST_ID = 30


def whole_model(problem: Problem, links: Links, *, ease: float = EASE) -> LocationModel:
    """Return the MILP that chooses the sites and the flows: Section 5, and the rules' rows.

    Rows of binaries are eased by the share `ease`, so a solver's point must then be checked.
    """
    objective = objective_of(problem)
    v = Variables(problem, links)
    constraints.meet_demand(v)
    constraints.keep_capacity(v, ease=ease)
    constraints.enough_capacity(v, ease)
    constraints.feed_sites(v)
    constraints.keep_site_rows(v, ease)
    constraints.keep_flow_rows(v)
    if objective.needs_tight_links:
        constraints.link_tightly(v)
    services = objective.service(v)
    one = v.builder.variables("one", 1, 1, 1) if problem.f0.any() else None
    return LocationModel(v, v.builder.build(), services, one)


def routing_model(
    problem: Problem, layout: Mask, links: Links, caps: Floats, *, split: bool
) -> LocationModel:
    """Return the model that chooses the flows for a given set of open sites.

    Args:
        problem: The problem to model.
        layout: The open sites.
        links: The pairs that may carry flow.
        caps: The most service in each corner. Flows that it rules out get no variable.
        split: If true, this is an LP in which customers may split, and whose rows of demand and of
            rules may fall short. If false, it is the MIP that gives each customer one site.
    """
    usable = most_per_layer(problem, caps, links.i, links.j) > 0
    v = Variables(replace(problem, single_source=not split), links, layout, usable)
    constraints.meet_demand(v, elastic=split)
    constraints.keep_capacity(v, ease=EASE)
    constraints.feed_sites(v)
    constraints.keep_flow_rows(v, elastic=split)
    services = objective_of(problem).capped_service(v)
    return LocationModel(v, v.builder.build(), services)


def elastic_model(
    problem: Problem, layout: Mask | None = None, *, by_corner: bool = False
) -> ElasticModel:
    """Return the model in which capacities may stretch, to say how far a problem is from a plan.

    Args:
        problem: The problem to model.
        layout: The open sites. With None, the model chooses them.
        by_corner: Whether each corner stretches by an amount of its own.
    """
    if layout is None and not (problem.site_rows or problem.harmful_to_open.any()):
        layout = ~problem.excluded  # nothing speaks against opening them all
    usable = problem.allowed if layout is None else problem.allowed & layout
    v = Variables(problem, Links.where(usable), layout)

    def stretch(name: str, count: int) -> tuple[Linear, list[Linear]]:
        """Add the extra capacities of `count` places. Return all, and those of each corner."""
        if not by_corner:
            extra = v.builder.variables(name, count)
            return extra, [extra] * problem.corners
        extra = v.builder.variables(name, count * problem.corners)
        return extra, [extra.take(k * count + np.arange(count)) for k in range(problem.corners)]

    sites, at_sites = stretch("stretch", problem.sites)
    sources, at_sources = stretch("stretch_source", problem.supply.sources if problem.supply else 0)
    constraints.meet_demand(v)
    constraints.keep_capacity(v, at_sites)
    constraints.feed_sites(v, at_sources)
    constraints.keep_flow_rows(v)
    if layout is None:
        constraints.keep_site_rows(v, ease=0)
        constraints.link_tightly(v)  # or a closed site could stretch
    return ElasticModel(v.builder.build(), sites, sources)


@dataclass(frozen=True, eq=False)
class ElasticModel:
    """A program whose capacities may stretch, with the variables that say by how much.

    Attributes:
        program: The rows. It has no objective of its own.
        sites: The extra capacity of each site, for all corners or corner after corner.
        sources: The same for the sources.
    """

    program: SparseProgram
    sites: Linear
    sources: Linear


@dataclass(frozen=True, eq=False)
class LocationModel:
    """A built program, with its objective vectors and the way to read a solver's point.

    Attributes:
        variables: The program's variables, as expressions.
        program: The rows and bounds.
        services: The service in each corner.
        one: A variable that is fixed at 1, where theta has a constant term.
    """

    variables: Variables
    program: SparseProgram
    services: list[Linear]
    one: Linear | None = None

    def service(self, weights: Weights) -> Floats:
        """Return the objective vector of weights . service."""
        size = self.program.size
        return np.array(weights) @ [service.vector(size) for service in self.services]

    def theta(self, weights: Weights) -> Floats:
        """Return the objective vector of weights . theta."""
        problem = self.variables.problem
        fixed = (self.variables.y * problem.charge(weights)).sum()
        if self.one is not None:
            fixed += self.one * (problem.f0 @ weights)
        return self.service(weights) + fixed.vector(self.program.size)

    def tie_break(self) -> Floats:
        """Return the objective vector of the costs that decide between plans of equal theta.

        Those are the flow costs and `Problem.tie_f`, summed over the corners.
        """
        v = self.variables
        parts = [*v.flow_costs(), v.y * v.problem.tie_f.sum(axis=0)]
        return np.sum([part.vector(self.program.size) for part in parts], axis=0)

    @property
    def shortfall_columns(self) -> Ints:
        """The variables by which elastic rows may fall short: those of demand, then of rules."""
        spans = [self.program.columns[name] for name in self.variables.shortfall_blocks]
        return np.r_[*spans, 0:0].astype(np.intp)

    def rows_of(self, family: str, k: int) -> slice | None:
        """Return the rows of a family, such as "capacity", in corner k. None if it has none."""
        return self.program.rows.get(f"{family}_{self.variables.names[k]}")

    def columns_on(self, pairs: Mask) -> Mask:
        """Return a mask of all variables but those of links outside `pairs` (customer x site)."""
        kept = np.ones(self.program.size, dtype=bool)
        for name in self.variables.link_blocks:
            kept[self.program.columns[name]] = pairs[self.variables.subjects[name]]
        return kept

    def layout(self, point: Floats) -> Mask:
        """Return the sites that a solver's point opens."""
        return self.variables.y.value(point) > 0.5

    def read(self, point: Floats) -> Solution:
        """Return a solver's point as a solution, without flows that only tolerances allow."""
        v, point = self.variables, np.where(self.program.integer, np.round(point), point)
        layout = self.layout(point)
        layers = np.array([layer.value(point) for layer in v.layers])
        used = layout[v.links.j]
        if v.problem.single_source:
            used &= v.assigned.value(point) > 0
        noise = 0 if v.problem.whole_customers else _NOISE  # a whole customer's amount is exact
        x = np.where((layers > noise) & used, layers, 0.0)
        w = np.array([layer.value(point) for layer in v.inbound_layers]).clip(0)
        return Solution.of(v.problem, layout, v.links, x.cumsum(axis=0), w.cumsum(axis=0))

    def start(self, solution: Solution) -> Floats:
        """Return the solution's sites and assignment as a first point, with NaN for the rest."""
        point = np.full(self.program.size, np.nan)
        point[self.program.columns["open"]] = solution.layout
        if "assign" in self.program.columns:
            site = np.full(self.variables.customers, -1)
            site[solution.links.i] = solution.links.j
            i, j = self.variables.subjects["assign"]
            assert i is not None
            point[self.program.columns["assign"]] = site[i] == j
        return point


def readable_names(
    model: LocationModel, instance: Instance, blocks: Mapping[str, slice]
) -> list[str]:
    """Return a name such as `flow_low(C1,S2)` for each entry of the blocks, for an LP or MPS file.

    Args:
        model: The model to be written.
        instance: The instance that its problem was made from.
        blocks: The columns of its program, or the rows.
    """
    customers = _safe_ids([instance.customers.ids[i] for i in model.variables.problem.customers])
    built = instance.sites.facilities
    pairs = zip(built.site, built.size, strict=True)
    sites = _safe_ids([f"{instance.sites.ids[j]}.{size}".rstrip(".") for j, size in pairs])
    names = []
    for block, span in blocks.items():
        count = span.stop - span.start
        subjects = zip((customers, sites), model.variables.subjects.get(block, ()), strict=False)
        parts = [[ids[index] for index in which] for ids, which in subjects if which is not None]
        if parts:
            names += [f"{block}({','.join(entry)})" for entry in zip(*parts, strict=True)]
        elif count == 1:
            names.append(block)
        else:
            names += [f"{block}({number})" for number in range(1, count + 1)]
    return names


def _safe_ids(ids: Sequence[str]) -> list[str]:
    """Return ids in the few characters that LP and MPS readers all accept, and still distinct."""
    plain = [unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in ids]
    plain = [re.sub(r"[^\w.]", "_", name)[:_LONGEST_ID] for name in plain]
    uses = Counter(plain)
    return [name if uses[name] == 1 else f"{name}#{row}" for row, name in enumerate(plain, 1)]
