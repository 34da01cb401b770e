"""The example studies that come with fuzzyloc. Each is a folder of `data` with a scenario file."""

from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.scenario import ScenarioFile, read_scenario


class Example(NamedTuple):
    """How an example is introduced to someone who is choosing one."""

    title: str
    description: str


_CREDIT = "The cities are from GeoNames (CC BY 4.0); demands, capacities and costs are generated."
# By the name of each example's folder.
EXAMPLES = MappingProxyType(
    {
        "spain-depots": Example(
            "Depots in Spain", f"25 cities to serve from 10 candidate depots. {_CREDIT}"
        ),
        "us-warehouses": Example(
            "Warehouses in the United States",
            f"200 cities to serve from 50 candidate warehouses. {_CREDIT}",
        ),
        "example-1": Example(
            "Example 1 of the paper",
            "Six customers, each a candidate site, with the costs of Arana-Jiménez and Blanco.",
        ),
        "france-network": Example(
            "A distribution network in France",
            "Three plants and seven depots serve 100 cities today, and 13 more depots are on "
            f"offer. Pallets and euros a year. {_CREDIT}",
        ),
    }
)


def example(name: str) -> ScenarioFile:
    """Return the scenario of the example with this name, ready to be loaded."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose one of {', '.join(EXAMPLES)}.")
    package = Path(__file__).resolve().parents[1]
    # A wheel holds the data inside the package; a checkout, beside it.
    root = package if (package / "data" / name).is_dir() else package.parent
    return read_scenario(root / "data" / name / "scenario.toml")
