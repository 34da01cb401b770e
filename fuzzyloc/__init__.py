"""Facility location when the data are known only as low / most likely / high.

    instance = fuzzyloc.load("customers.csv", "sites.csv", rate=(0.9, 1, 1.3))
    plan = fuzzyloc.solve(instance)
    fuzzyloc.write(plan, "report.html")

The names here, in `fuzzyloc.fuzzy` and in `fuzzyloc.programming` are public. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyloc.analysis import stress, tradeoff
    from fuzzyloc.domain.instance import Instance
    from fuzzyloc.domain.plan import Plan
    from fuzzyloc.domain.settings import Settings
    from fuzzyloc.errors import (
        FuzzylocError,
        InfeasibleError,
        InputError,
        SolverError,
        UnboundedError,
    )
    from fuzzyloc.fuzzy.triangular import Triangular
    from fuzzyloc.inputs import load
    from fuzzyloc.planning import solve
    from fuzzyloc.present import draw, write
    from fuzzyloc.present.analysis import charts, sections
    from fuzzyloc.present.exports.geoframes import (
        customer_table,
        flow_table,
        inbound_table,
        site_table,
        source_table,
    )
    from fuzzyloc.studies.sharing import read_study

# Each name's module is imported on first use, so that `import fuzzyloc` stays quick.
_HOMES = {
    "analysis": ("stress", "tradeoff"),
    "domain.instance": ("Instance",),
    "domain.plan": ("Plan",),
    "domain.settings": ("Settings",),
    "errors": ("FuzzylocError", "InfeasibleError", "InputError", "SolverError", "UnboundedError"),
    "fuzzy.triangular": ("Triangular",),
    "inputs": ("load",),
    "planning": ("solve",),
    "present": ("draw", "write"),
    "present.exports.geoframes": (
        "customer_table",
        "flow_table",
        "inbound_table",
        "site_table",
        "source_table",
    ),
    "present.analysis": ("charts", "sections"),
    "studies.sharing": ("read_study",),
}

__all__ = [
    "FuzzylocError",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Plan",
    "Settings",
    "SolverError",
    "Triangular",
    "UnboundedError",
    "charts",
    "customer_table",
    "draw",
    "example",
    "flow_table",
    "inbound_table",
    "load",
    "read_study",
    "sections",
    "site_table",
    "solve",
    "source_table",
    "stress",
    "tradeoff",
    "write",
]


def example(name: str) -> "Instance":
    """The instance of a bundled example, as `--example` reads it."""
    from fuzzyloc.inputs import examples

    return examples.example(name).load()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fuzzyloc.{module}"), name)
    raise AttributeError(f"module 'fuzzyloc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
