"""One solve in a process of its own, which also gives its peak memory (Linux and macOS)."""

import math
import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import fuzzyloc
from benchmarks.yardstick import Stopwatch
from fuzzyloc.planning.solving import warm_up


@dataclass(frozen=True)
class Run:
    name: str
    proved: bool
    value: float
    gap: float  # of the first stage
    seconds: float
    incumbents: list  # the first stage's, as seconds and value
    megabytes: float
    published: float | None

    @property
    def at_optimum(self):
        return self.proved and math.isclose(self.value, self.published, rel_tol=2e-6)

    def excess_at(self, seconds):
        """How far the plan at that time was from the last one."""
        values = [value for when, value in self.incumbents if when <= seconds]
        return abs(values[-1] / self.value - 1) if values else math.inf

    def __str__(self):
        return f"{'proved' if self.proved else f'gap {self.gap:.2%}'} in {self.seconds:.1f} s"


def alone(function, *arguments, **options):
    context = get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.speed.preloaded"])
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(function, *arguments, **options).result()


def run(make, *arguments, limit, enough=None, **options):
    """Solve the case that `make` gives, until `limit` seconds or a gap of `enough`."""
    case, incumbents, steps = make(*arguments), [], []
    watch = Stopwatch(limit)

    def listen(progress):
        steps.append(progress.step)
        first = next((step for step in steps if step.startswith("Optimising")), None)
        if progress.value is not None and progress.step == first:
            incumbents.append((watch.seconds, progress.value))
            if enough and progress.gap is not None and progress.gap <= enough:
                watch.limit = 0

    options |= {"solver": "highs", "time_limit": 100 * limit} | case.options
    plan = fuzzyloc.solve(case.instance, progress=listen, stop=watch, **options)
    seconds, peak = watch.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    value, gap = (plan.stages[0].value, plan.stages[0].gap) if plan.found else (math.nan, None)
    proved = plan.status in ("optimal", "infeasible")
    gap = 0 if proved else math.inf if gap is None else gap
    found = Run(case.name, proved, value, gap, seconds, incumbents, megabytes, case.published)
    print(f"{case.group} {case.name}: {found}", file=sys.stderr)
    return found


def slowest(runs):
    found = max(runs, key=lambda found: found.seconds)
    return f"slowest {found.name}, {found}"


def _compile():
    watch = Stopwatch()
    warm_up()
    return watch.seconds


def first_solve(y):
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            seconds = process.submit(_compile).result()
        del os.environ["NUMBA_CACHE_DIR"]
    yield (
        "the first solve after installing",
        "compiles in Y / 6",
        f"{seconds:.1f} s",
        seconds <= y / 6,
    )
