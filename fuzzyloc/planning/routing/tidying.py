"""From a solver's flows to ones that a planner can be shown."""

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.solution import Solution, is_feasible, loads


def tidied(problem: Problem, solution: Solution) -> Solution:
    """Drop the slivers of flow that a solver's tolerances leave, and meet each demand exactly."""
    for sliver in (1e-6, 1e-9, 0.0):
        tidy = _without_slivers(problem, solution, sliver)
        kept = (tidy.theta <= solution.theta + 1e-7 * np.abs(solution.theta)).all()
        if kept and is_feasible(problem, tidy):
            break
    return tidy


def _without_slivers(problem: Problem, solution: Solution, sliver: float) -> Solution:
    links, w = solution.links, solution.w
    layers = np.diff(solution.x, axis=0, prepend=0)
    layers = np.where(layers > sliver * problem.d[:, links.i], layers, 0)
    if problem.serves_all:
        layers = _stretched(layers, links.i, problem.layers, solution.x[-1])
    else:
        layers = _within_demand(layers, links.i, problem.d)
    if problem.supply:
        site, wanted = problem.supply.lanes[1], loads(problem, links, layers)
        inbound = np.diff(w, axis=0, prepend=0)
        inbound = np.where(inbound > sliver * wanted[:, site], inbound, 0)
        w = _stretched(inbound, site, wanted, w[-1]).cumsum(axis=0)
    return Solution.of(problem, solution.layout, links, layers.cumsum(axis=0), w)


def _within_demand(layers: Floats, customer: Ints, demand: Floats) -> Floats:
    """Layers that give nobody more than its demand, as an LP may where that is next to nothing."""
    received = np.zeros(demand.shape[1])
    for layer, most in zip(layers, demand, strict=True):
        sent, room = np.bincount(customer, layer, len(most)), (most - received).clip(0)
        layer *= np.divide(room, sent, out=np.ones_like(room), where=sent > room)[customer]
        received += np.minimum(sent, room)
    return layers


def _stretched(layers: Floats, end: Ints, wanted: Floats, size: Floats) -> Floats:
    """Layers that add up to what each end wants. One that has none uses its largest link."""
    ends, largest = wanted.shape[1], np.zeros(wanted.shape[1])
    np.maximum.at(largest, end, size)
    for layer, total in zip(layers, wanted, strict=True):
        layer += (np.bincount(end, layer, ends) == 0)[end] * (size == largest[end])
        layer *= total[end] / np.bincount(end, layer, ends)[end]
    return layers
