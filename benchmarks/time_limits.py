"""Whether a time limit is kept, to 10% or two seconds: python -m benchmarks.time_limits."""

import sys

import pandas as pd

import fuzzyloc
from benchmarks.yardstick import INSTANCES, instance

LIMITS = (1, 5, 20)
QUESTIONS = {
    "`center`": {},
    "`center`, single-sourced": {"single_source": True},
    "`center`, `balanced`": {"rank": "balanced"},
    "`total`": {"objective": "total"},
    "`total`, single-sourced": {"objective": "total", "single_source": True},
    "`radius`, 60 sites": {"objective": "radius", "max_sites": 60},
    "`cover`, 1,500 km": {"objective": "cover", "max_distance": 1500},
    "`max-cover`, 8 sites": {"objective": "max-cover", "max_distance": 500, "max_sites": 8},
}


def cases():
    large = instance("us-10000x500")
    for question, options in QUESTIONS.items():
        yield f"`us-10000x500`, {question}", large, options
    customers = pd.read_csv(INSTANCES / "us-10000x500" / "customers.csv").head(3000)
    alone = fuzzyloc.load(customers, rate=(0.9, 1, 1.3))
    for objective in ("center", "total", "radius"):
        options = {"objective": objective, "max_sites": 20}
        yield f"3,000 customers as their own sites, `{objective}`", alone, options
    for name in ("us-500x100", "us-2000x200"):
        yield f"`{name}`, `--method direct`", instance(name), {"method": "direct"}


def outcome(plan):
    if plan.status == "optimal" or not plan.found:
        return plan.status
    gap = plan.stages[0].gap
    return "no bound" if gap is None else f"{gap:.1%}"


def main(wanted):
    print(f"| case | {' | '.join(f'limit {limit} s' for limit in LIMITS)} | kept |")
    print("|---" * (2 + len(LIMITS)) + "|")
    failed = False
    for name, case, options in cases():
        if wanted not in name:
            continue
        plans = {s: fuzzyloc.solve(case, solver="highs", time_limit=s, **options) for s in LIMITS}
        kept = all(plan.seconds <= max(1.1 * s, s + 2) for s, plan in plans.items())
        cells = " | ".join(f"{plan.seconds:.1f} s, {outcome(plan)}" for plan in plans.values())
        print(f"| {name} | {cells} | {'yes' if kept else 'NO'} |", flush=True)
        failed |= not kept
    return failed


if __name__ == "__main__":
    sys.exit(main(" ".join(sys.argv[1:])))
