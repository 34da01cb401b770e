"""Real towns with generated demands, where set-up costs are small beside transport."""

from benchmarks.public_sets import Case
from benchmarks.speed.runs import alone, run
from benchmarks.yardstick import instance

PROVED_WITHIN = {  # the share of Y
    "es-50x25": 100,
    "de-100x30": 40,
    "us-200x50": 40,
    "us-1000x100": 3,
    "de-1000x100": 3,
    "de-1000x100-ties": 3,
    "us-2000x200": 1,
}


def own(name):
    return Case("", name, instance(name), None)


def default_goal(y):
    for name, share in PROVED_WITHIN.items():
        found = alone(run, own, name, limit=y)
        met = found.proved and found.seconds <= y / share
        target = f"proved in Y / {share}".removesuffix(" / 1")
        yield f"`{name}`", target, f"{found}; {found.megabytes:.0f} MB", met
    for flags, options in (
        ("--objective total", {"objective": "total"}),
        ("--max-sites 15 --setup-weight 0", {"max_sites": 15, "setup_weight": 0}),
    ):
        found = alone(run, own, "us-1000x100", limit=y, **options)
        yield f"`us-1000x100 {flags}`", "gap 1% in Y", str(found), found.gap <= 0.01


def large(y):
    name = "us-10000x500"
    found = alone(run, own, name, limit=3 * y)
    first = found.incumbents[0][0]
    yield (
        f"`{name}`",
        "proved in Y / 4; under 2 GB",
        f"a plan in {first:.1f} s; {found}; {found.megabytes:.0f} MB",
        found.proved and found.seconds <= y / 4 and found.megabytes < 2000,
    )
    for flags, options in (
        ("`radius`, 60 sites", {"objective": "radius", "max_sites": 60}),
        ("`cover`, 1,500 km", {"objective": "cover", "max_distance": 1500}),
    ):
        found = alone(run, own, name, limit=y, enough=0.02, **options)
        yield f"`{name}`, {flags}", "gap 2% in Y", str(found), found.gap <= 0.02
