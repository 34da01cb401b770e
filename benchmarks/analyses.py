"""The analyses on HiGHS, against the yardstick Y and against a time limit."""

import argparse
from dataclasses import replace

import fuzzyloc
from benchmarks.yardstick import instance, yardstick
from fuzzyloc.rules.verification import faults

# The last flows are tidied even when the time is up.
GRACE_SECONDS = 2


def row(name, question, seconds, target, outcome, met):
    verdict = "yes" if met else "NO"
    print(f"| {name} | {question} | {seconds:.1f} | {target} | {outcome} | {verdict} |", flush=True)


def against_the_yardstick(y):
    target = f"under Y = {y:.0f} s"
    plan = fuzzyloc.solve(instance("es-50x25"), rank="yager3", solver="highs")
    met = plan.status == "optimal" and plan.seconds < y
    row("es-50x25", "--rank yager3", plan.seconds, target, plan.status, met)
    for name, question in (("es-25x10", "corners"), ("us-200x50", "stress")):
        result = analysed(instance(name), question)
        met = result.complete and result.seconds < y
        row(name, question, result.seconds, target, outcome(result), met)


def against_the_limit(limit):
    case = instance("us-500x100")
    for question in ("corners", "sites", "overload", "stress"):
        result = analysed(case, question, time_limit=limit)
        met = result.found and valid(result) and result.seconds < limit + GRACE_SECONDS
        row("us-500x100", question, result.seconds, f"keeps {limit:g} s", outcome(result), met)


def analysed(case, question, **options):
    if question == "stress":
        return fuzzyloc.stress(case, 1000, solver="highs", **options)
    return fuzzyloc.tradeoff(case, question, solver="highs", **options)


def outcome(result):
    done = f"{result.samples} draws" if hasattr(result, "samples") else f"{len(result.plans)} plans"
    return f"{done}, {'complete' if result.complete else 'not complete'}"


def valid(result):
    plans = result.plans
    if getattr(result, "over", "") == "overload":
        plans = map(with_overload, plans, result.levels)
    return not any(map(faults, plans))


def with_overload(plan, percent):
    sites = plan.instance.sites
    sites = replace(sites, capacity=sites.capacity * (1 + percent / 100))
    return replace(plan, instance=replace(plan.instance, sites=sites))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--yardstick", type=float, help="Y in seconds, if already measured")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    print("| instance | analysis | seconds | target | result | met |\n|---|---|---|---|---|---|")
    against_the_yardstick(arguments.yardstick or yardstick())
    against_the_limit(arguments.time_limit)
