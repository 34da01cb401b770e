"""Sites that cannot be told apart."""

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.problem import Problem


def twins(problem: Problem, site: int, among: Mask) -> Mask:
    """The sites that are the same in every way. Closing one may as well close them all."""
    columns = [
        problem.u,
        problem.f,
        problem.handling,
        problem.distance[:, :1].reshape(-1, problem.sites),
    ]
    same = among.copy()
    for values in columns:
        same &= (values == values[:, [site]]).all(axis=0)
    alone = np.arange(problem.sites) == site
    if same.sum() == 1 or problem.flow_rows:
        return alone
    columns = [problem.distance[..., same], problem.siting.matrix[:, same].toarray()]
    columns += [problem.supply.cost[..., same]] if problem.supply else []
    place = int(same[:site].sum())
    same[same] = np.all(
        [(v == v[..., [place]]).reshape(-1, v.shape[-1]).all(axis=0) for v in columns], axis=0
    )
    return same
