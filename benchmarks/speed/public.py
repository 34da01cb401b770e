"""Other people's test sets, against their published optima and beside PySAL spopt."""

import numpy as np

from benchmarks import public_sets as sets
from benchmarks.speed.runs import alone, run, slowest
from benchmarks.yardstick import Stopwatch


def at_optimum(case, runs, y, share):
    late = [found for found in runs if not found.at_optimum or found.seconds > y / share]
    measured = "; ".join(f"{found.name} {found}" for found in late) or slowest(runs)
    return case, f"the published optimum, proved, each in Y / {share}", measured, not late


def warehouses(y):
    variants = [(name, k) for name in ("capa", "capb") for k in range(len(sets.capacities(name)))]
    runs = [alone(run, sets.warehouse, *variant, limit=y) for variant in variants]
    yield at_optimum("capa and capb, four capacities each", runs, y, 15)
    runs = [alone(run, sets.avella_boccia, name, limit=y) for name in ("i300_1", "i300_6")]
    yield at_optimum("i300_1, i300_6", runs, y, 8)
    names = sets.optima("holmberg").index
    runs = [alone(run, sets.single_source_set, "holmberg", name, limit=y) for name in names]
    yield at_optimum(f"Holmberg, {len(runs)} files", runs, y, 15)
    runs = [
        alone(run, sets.single_source_set, "yang", name, limit=y, enough=0.0025)
        for name in sets.optima("yang").index
    ]
    met = all(found.gap <= 0.0025 and found.value >= found.published - 1e-6 for found in runs)
    yield f"Yang, {len(runs)} files", "gap 0.25% in Y", slowest(runs), met


def spopt_seconds(name, objective, limit):
    """Building and solving, as in our figure. If it is cut short, the true time is longer."""
    import pulp
    from spopt.locate import PCenter, PMedian

    case = sets.pmed(name, objective)
    costs, p, watch = np.array(case.instance.distance[0]), case.options["max_sites"], Stopwatch()
    if objective == "radius":
        model = PCenter.from_cost_matrix(costs, p)
    else:
        model = PMedian.from_cost_matrix(costs, np.ones(len(costs)), p)
    model.solve(pulp.HiGHS(msg=False, gapRel=1e-6, timeLimit=limit), results=False)
    return watch.seconds


def graphs(y):
    runs = {name: alone(run, sets.pmed, name, "radius", limit=y) for name in sets.pmed_names()}
    tsplib = [alone(run, sets.tsplib, name, 10, limit=y) for name in ("u1060", "rl1323")]
    case = f"`radius`, {len(runs)} pmed files, u1060 and rl1323"
    yield at_optimum(case, [*runs.values(), *tsplib], y, 2)

    speedups = [alone(spopt_seconds, n, "radius", y) / runs[n].seconds for n in sets.pmed_names(3)]
    measured = ", ".join(f"{speedup:.0f}" for speedup in speedups) + " times"
    yield "`radius`, pmed1 to 3, beside spopt", "20 times faster", measured, min(speedups) >= 20

    ours = [alone(run, sets.pmed, name, "total", limit=y) for name in sets.pmed_names(15)]
    theirs = np.array([alone(spopt_seconds, name, "total", y) for name in sets.pmed_names(15)])
    seconds = np.array([found.seconds for found in ours])
    least, overall = (theirs / seconds).min(), theirs.sum() / seconds.sum()
    yield (
        "`total`, pmed1 to 15, beside spopt",
        "faster on each, 3 times in all",
        f"at least {least:.1f} times on each, {overall:.0f} times in all",
        all(found.at_optimum for found in ours) and least > 1 and overall >= 3,
    )
