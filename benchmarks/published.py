"""Reproduce published optima through the public interface: python -m benchmarks.published."""

import math
import sys
from itertools import groupby

import fuzzyloc
from benchmarks import public_sets as sets


def cases():
    warehouses = [name for name in sets.optima("orlib-cap").index if name[3].isdigit()]
    for single_source in (False, True):
        yield from (sets.warehouse(name, single_source=single_source) for name in warehouses)
    for objective in ("total", "radius"):
        yield from (sets.pmed(name, objective) for name in sets.pmed_names(up_to=15))
    yield from map(sets.capacitated_center, sets.optima("cap-pcenter").index)
    yield from sets.san_francisco()


def agrees(case, plan):
    if case.published is None:
        return plan.status == "infeasible" and "cannot fit in any one site" in plan.reason
    # Published values are rounded, the radii to as few as five digits.
    close = plan.found and math.isclose(plan.objective.mode, case.published, rel_tol=2e-6)
    return plan.status == "optimal" and close


def main():
    print("| set | instances | agree, proved | of them infeasible | slowest, s | in all, s |")
    print("|---|---|---|---|---|---|")
    failed = False
    for group, members in groupby(cases(), key=lambda case: case.group):
        results = []
        for case in members:
            plan = fuzzyloc.solve(case.instance, solver="highs", **case.options)
            print(f"{case.name}: {case.published}, {plan}, {plan.seconds:.1f} s", file=sys.stderr)
            results.append((agrees(case, plan), case.published is None, plan.seconds))
        agreed, infeasible, seconds = zip(*results, strict=True)
        failed |= not all(agreed)
        counts = f"{len(results)} | {sum(agreed)} | {sum(infeasible)}"
        print(f"| {group} | {counts} | {max(seconds):.1f} | {sum(seconds):.1f} |", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main())
