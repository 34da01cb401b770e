"""A planner's questions on networks with a distributor's economics."""

import math
from pathlib import Path
from statistics import geometric_mean

import fuzzyloc
from benchmarks.public_sets import Case
from benchmarks.speed.runs import alone, run, slowest
from benchmarks.yardstick import Stopwatch
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.formulation.model import whole_model
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Links
from fuzzyloc.inputs.scenario import read_scenario
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.highs import Highs

NETWORKS = Path(__file__).parents[1] / "networks"
# A single-sourced question may end within this gap.
NEARLY = 5e-4


def files(network, kind):
    return sorted((NETWORKS / network).glob(f"{kind}-*.toml"))


def question(file):
    scenario = read_scenario(file)
    name = f"`{file.parent.name}/{file.stem}`"
    return Case("", name, scenario.load(), None, {"settings": scenario.settings})


def answer(file, limit):
    """The run, and whether it counts as done."""
    single = read_scenario(file).settings.single_source
    found = alone(run, question, file, limit=limit, enough=NEARLY if single else None)
    return found, found.proved or (single and found.gap <= NEARLY)


def questions(y):
    every = []
    for networks, share, mean_share in (
        (("fr-300x40", "de-600x60-alike", "us-1000x100"), 10, 50),
        (("us-3000x200",), 1, 1),
    ):
        answers = [answer(file, y) for name in networks for file in files(name, "speed")]
        every += (runs := [found for found, _ in answers])
        late = [found for found, done in answers if not done or found.seconds > y / share]
        mean = geometric_mean(found.seconds for found in runs)
        measured = f"{mean:.1f} s = Y / {y / mean:.0f} in geometric mean; "
        measured += "; ".join(f"{found.name} {found}" for found in late) or slowest(runs)
        yield (
            f"{len(runs)} questions on {', '.join(f'`{name}`' for name in networks)}",
            f"each in Y / {share}, Y / {mean_share} in the mean" if share > 1 else "each in Y",
            measured,
            not late and mean <= y / mean_share,
        )
    poor = [found for found in every if found.excess_at(y / 30) > 0.02]
    measured = "; ".join(f"{found.name} {found.excess_at(y / 30):.1%}" for found in poor)
    measured = f"{len(every) - len(poor)} of {len(every)}" + (f"; {measured}" if poor else "")
    yield "the same after Y / 30", "a plan within 2% of the last", measured, not poor


def one_case_milp(file, limit):
    """Seconds for the most likely case alone, in one piece. If cut short, it needs more."""
    scenario = read_scenario(file, crisp=True)
    instance, watch = adjusted(scenario.load(), scenario.settings), Stopwatch(limit)
    problem = prepare(instance, scenario.settings)
    model = whole_model(problem, Links.where(problem.allowed))
    Highs().solve(model.program, model.theta((1.0,)), Effort(Clock(stop=watch), gap=1e-6))
    return min(watch.seconds, limit)


def textbook(y):
    ratios = [
        alone(one_case_milp, file, y) / answer(file, y)[0].seconds
        for file in files("fr-300x40", "speed")
    ]
    mean = geometric_mean(ratios)
    yield (
        "`fr-300x40`, beside the MILP of the most likely case alone",
        "20 times faster in geometric mean",
        f"{mean:.0f} times; from {min(ratios):.1f} to {max(ratios):.0f}",
        mean >= 20,
    )


def rules(y):
    for network, gap, share in (("fr-300x40", 0.001, 4), ("us-1000x100", 0.005, 1)):
        limit = y / share
        runs = [alone(run, question, f, limit=limit, enough=gap) for f in files(network, "rule")]
        late = [found for found in runs if found.gap > gap]
        yield (
            f"{len(runs)} questions with rules on `{network}`",
            f"gap {gap:.1%} in Y / {share}".removesuffix(" / 1"),
            "; ".join(f"{found.name} {found}" for found in late) or slowest(runs),
            not late,
        )


def number_of_sites(limit):
    case, watch = question(NETWORKS / "us-1000x100" / "speed-total.toml"), Stopwatch(limit)
    options = {"solver": "highs", "time_limit": 100 * limit, "stop": watch} | case.options
    found = fuzzyloc.tradeoff(case.instance, "sites", **options)
    return watch.seconds if found.complete else math.inf, len(found.plans)


def analyses(y):
    seconds, plans = alone(number_of_sites, y)
    yield (
        "`tradeoff --over sites` on `us-1000x100/speed-total`",
        "complete in Y / 2",
        f"{plans} plans in {seconds:.1f} s" if seconds < math.inf else f"{plans} plans in Y",
        seconds <= y / 2,
    )
