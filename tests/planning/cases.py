"""Seeded scenarios that mix the awkward kinds of data with the objectives and limits."""

import random
from itertools import permutations

from fuzzyloc import Settings
from tests.oracle import random_instance

ORDERS = list(permutations(("low", "mode", "high")))
OBJECTIVES = ("center", "total", "radius", "cover", "max-cover")


def scenario(seed, objective, customers=6, sites=4, *, limits=True):
    rng = random.Random(f"{objective} {seed}")

    def sometimes(chance, *values):
        return rng.choice(values) if rng.random() < chance else None

    kinds = {
        "setup": rng.choice(["varied", "varied", "equal", "zero"]),
        "capacity": rng.choice(["loose", "tight", "tight", "equal", "unlimited", "mixed"]),
        "zero_demands": rng.random() < 0.25,
        "on_sites": rng.random() < 0.3,
        "forbidden": sometimes(0.3, 0.15, 0.3) or 0,
        "fuzzy_costs": rng.random() < 0.4,
        "crisp": rng.random() < 0.1,
        "required": int(limits and rng.random() < 0.2),
        "excluded": int(limits and rng.random() < 0.15),
    }
    options = {
        "objective": objective,
        "order": rng.choice(ORDERS),
        "setup_weight": sometimes(0.3, 0, 0.1, 5),
    }
    if limits:
        covering = objective in ("cover", "max-cover")
        options |= {
            "rank": sometimes(0.25, "yager3", "necessity", "cautious", "3,0,1"),
            "max_sites": sometimes(0.4, sites // 2 + 1, sites - 1),
            "budget": sometimes(0.25, 400 * sites, 550 * sites),
            "max_distance": sometimes(1 if covering else 0.2, 55, 70, 90),
            "single_source": sometimes(0.3, True),
            "robust": sometimes(0.05, True),
        }
    settings = Settings(**{name: value for name, value in options.items() if value is not None})
    return random_instance(seed, customers, sites, **kinds), settings
