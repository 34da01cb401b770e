"""The speed targets, as ratios within one run on HiGHS: python -m benchmarks.speed.

Every solve runs alone in a new process, which also gives its peak memory (Linux and macOS).
The public sets need FUZZYLOC_PUBLIC_DATA, and the comparison needs spopt.
"""

import math
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np

import fuzzyloc
from benchmarks import public_sets as sets
from benchmarks.yardstick import instance, yardstick

PROVED_WITHIN = {  # the share of Y
    "es-50x25": 100,
    "de-100x30": 40,
    "us-200x50": 40,
    "us-1000x100": 3,
    "de-1000x100": 3,
    "de-1000x100-ties": 3,
    "us-2000x200": 1,
}


@dataclass(frozen=True)
class Run:
    proved: bool
    value: float
    gap: float  # of the first stage
    seconds: float
    first_plan: float  # seconds
    megabytes: float
    published: float | None

    @property
    def at_optimum(self):
        return self.proved and math.isclose(self.value, self.published, rel_tol=2e-6)

    def __str__(self):
        return f"{'proved' if self.proved else f'gap {self.gap:.2%}'} in {self.seconds:.1f} s"


def alone(function, *arguments, **options):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments, **options).result()


def own(name):
    return sets.Case("", name, instance(name), None)


def run(make, *arguments, **options):
    case, plans = make(*arguments), []

    def watch(progress):
        plans.extend([progress.seconds] if progress.value is not None else [])

    plan = fuzzyloc.solve(case.instance, solver="highs", progress=watch, **case.options, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    first = plan.stages[0]
    facts = first.value, first.gap, plan.seconds, plans[0], megabytes, case.published
    return Run(plan.status == "optimal", *facts)


def spopt_seconds(name, objective, limit):
    """Building and solving, as in our figure. If it is cut short, the true time is longer."""
    import pulp
    from spopt.locate import PCenter, PMedian

    case = sets.pmed(name, objective)
    costs, p, start = np.array(case.instance.distance[0]), case.options["max_sites"], time.time()
    if objective == "radius":
        model = PCenter.from_cost_matrix(costs, p)
    else:
        model = PMedian.from_cost_matrix(costs, np.ones(len(costs)), p)
    model.solve(pulp.HiGHS(msg=False, gapRel=1e-6, timeLimit=limit), results=False)
    return time.time() - start


def own_instances(y, runs):
    for name, share in PROVED_WITHIN.items():
        found = runs[name] = alone(run, own, name, time_limit=3 * y)
        met = found.proved and found.seconds <= y / share
        target = f"proved in Y / {share}".removesuffix(" / 1")
        yield f"`{name}`", target, f"{found} = Y / {y / found.seconds:.0f}", met
    name = "us-10000x500"
    found = runs[name] = alone(run, own, name, time_limit=3 * y)
    yield (
        f"`{name}`",
        "a plan in Y / 4; gap 2% in 3 Y; under 2 GB",
        f"a plan in {found.first_plan:.1f} s; {found}; {found.megabytes / 1024:.1f} GB",
        found.first_plan <= y / 4 and found.gap <= 0.02 and found.megabytes < 2000,
    )
    for flags, options in (
        ("--objective total", {"objective": "total"}),
        ("--max-sites 15 --setup-weight 0", {"max_sites": 15, "setup_weight": 0}),
    ):
        found = alone(run, own, "us-1000x100", time_limit=y, **options)
        yield f"`us-1000x100 {flags}`", "gap 1% in Y", str(found), found.gap <= 0.01


def public_instances(y):
    target = "the published optimum, proved, each in Y / 2"
    runs = {n: alone(run, sets.pmed, n, "radius", time_limit=y / 2) for n in sets.pmed_names()}
    slowest = max(runs, key=lambda name: runs[name].seconds)
    met = all(found.at_optimum for found in runs.values())
    yield f"`radius`, {len(runs)} pmed files", target, f"slowest {slowest}, {runs[slowest]}", met
    for name in ("u1060", "rl1323"):
        found = alone(run, sets.tsplib, name, 10, time_limit=y / 2)
        yield f"`radius`, {name}, 10 sites", target, str(found), found.at_optimum

    speedups = [alone(spopt_seconds, n, "radius", y) / runs[n].seconds for n in sets.pmed_names(3)]
    measured = ", ".join(f"{speedup:.0f}" for speedup in speedups) + " times"
    yield "`radius`, pmed1 to 3, beside spopt", "20 times faster", measured, min(speedups) >= 20

    ours = [alone(run, sets.pmed, name, "total") for name in sets.pmed_names(15)]
    theirs = np.array([alone(spopt_seconds, name, "total", y) for name in sets.pmed_names(15)])
    seconds = np.array([found.seconds for found in ours])
    least, overall = (theirs / seconds).min(), theirs.sum() / seconds.sum()
    yield (
        "`total`, pmed1 to 15, beside spopt",
        "faster on each, 3 times in all",
        f"at least {least:.1f} times on each, {overall:.0f} times in all",
        all(found.at_optimum for found in ours) and least > 1 and overall >= 3,
    )

    found = alone(run, sets.warehouse, "capa", time_limit=2 * y)
    excess = max(found.value / found.published - 1, 0)
    measured = f"{excess:.2%} above it; {found}"
    yield "`total`, capa at 8000", "within 1% of the optimum in 2 Y", measured, excess <= 0.01


def main():
    y, runs = alone(yardstick), {}
    print(f"Y = {y:.0f} s\n\n| case | target | measured | met |\n|---|---|---|---|")
    public = public_instances(y) if os.environ.get("FUZZYLOC_PUBLIC_DATA") else ()
    for rows in (own_instances(y, runs), public):
        for case, target, measured, met in rows:
            print(f"| {case} | {target} | {measured} | {'yes' if met else 'NO'} |", flush=True)
    if not public:
        print("\nThe public sets were left out: FUZZYLOC_PUBLIC_DATA is not set.")
    runs["us-500x100"] = alone(run, own, "us-500x100")
    print("\n| instance | first plan, s | proved, s | peak memory, MB |\n|---|---|---|---|")
    for name in ("de-100x30", "us-500x100", "us-1000x100", "us-2000x200", "us-10000x500"):
        found = runs[name]
        seconds = f"{found.seconds:.1f}" if found.proved else found
        print(f"| `{name}` | {found.first_plan:.2f} | {seconds} | {found.megabytes:.0f} |")


if __name__ == "__main__":
    main()
