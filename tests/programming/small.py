"""Seeded integer programs that are small enough to list every point."""

import itertools
import operator

import numpy as np

HOLDS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def triangles(rng, shape, least=-9, most=20):
    return np.sort(rng.integers(least, most + 1, (*shape, 3)), axis=-1)


def small_program(seed, least=-9):
    """The keywords of a feasible program with fuzzy costs, and every point of its box."""
    rng = np.random.default_rng(seed)
    size, top = (8, 1) if seed % 2 else (4, 3)
    A, inside = rng.integers(-3, 10, (3, size)), rng.integers(0, top + 1, size)
    A[2] = rng.integers(0, 2, size)
    relations = ["<=", ">=", "==" if seed % 3 else "<="]
    b = A @ inside + [rng.integers(0, 9), -rng.integers(0, 9), 0]
    data = {
        "c": triangles(rng, (size,), least),
        "A": A,
        "relations": relations,
        "b": b,
        "variables": "binary" if top == 1 else "integer",
        "bounds": (0, top),
    }
    return data, np.array(list(itertools.product(range(top + 1), repeat=size)))


def feasible(data, box):
    rows = zip(data["A"], data["relations"], data["b"], strict=True)
    return box[np.all([HOLDS[relation](box @ a, b) for a, relation, b in rows], axis=0)]


def undominated(values):
    """The distinct rows that no other is below or equal to everywhere."""
    values = np.unique(values, axis=0)
    return {tuple(v) for v in values.tolist() if (values <= v).all(axis=1).sum() == 1}
