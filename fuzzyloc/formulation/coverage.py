"""Smaller models for `max-cover`. They choose the same layouts, but do not give its flows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.formulation import blocks
from fuzzyloc.formulation.blocks import Sketch
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Links, Problem


def coverage_model(problem: Problem) -> LocationModel:
    if not problem.capacitated:
        return _without_flows(_merged(problem))
    if not problem.single_source:
        problem = _merged(problem)
    return whole_model(problem, Links.where(problem.allowed))


def _merged(problem: Problem) -> Problem:
    """Customers with the same sites in reach act as one."""
    patterns = np.packbits(problem.allowed, axis=1)
    _, first, group = np.unique(patterns, axis=0, return_index=True, return_inverse=True)
    d = np.array([np.bincount(group.ravel(), corner) for corner in problem.d], dtype=float)
    distance = problem.distance[:, first]
    return replace(problem, customers=problem.customers[first], d=d, distance=distance)


def _without_flows(problem: Problem) -> LocationModel:
    """Where no capacity can bind, a customer is served once a site in its reach is open."""
    sketch = Sketch(problem, Links.where(np.zeros_like(problem.allowed)))
    covered = sketch.builder.variables("covered", sketch.customers, 0, 1)
    in_reach = sketch.y.mapped(sparse.csr_array(problem.allowed, dtype=float))
    sketch.builder.rows("reach", covered - in_reach, "<=")
    blocks.limit_sites(sketch.builder, problem, sketch.y)
    return LocationModel(sketch, sketch.builder.build(), [-(covered * d).sum() for d in problem.d])
