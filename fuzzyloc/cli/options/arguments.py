"""INPUT, `--json` and `--out`: the arguments that the commands share, and what they name."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyloc.cli.output import terminal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError

if TYPE_CHECKING:
    from fuzzyloc.inputs.scenario import Scenario

Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="INPUT",
        help="A table of customers and, if you have one, a table of sites; or a SCENARIO.toml.",
    ),
]
Example = Annotated[
    str | None,
    typer.Option("--example", metavar="NAME", help="A built-in example, such as spain-depots."),
]
Costs = Annotated[
    Path | None,
    typer.Option("--costs", metavar="FILE", help="Your own distance or cost for each pair."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]

_INPUTS = "Give CUSTOMERS, CUSTOMERS SITES, SCENARIO.toml or --example NAME."


def out_option(suffixes: Collection[str]) -> Any:
    """The `--out` of a command that writes these kinds of file."""
    kinds = " ".join(suffixes)
    return typer.Option("--out", metavar="FILE", help=f"Write a file: {kinds}. Repeatable.")


def scenario_from(
    files: Sequence[Path] | None, example: str | None, costs: Path | None, flags: Mapping[str, Any]
) -> "Scenario":
    """The scenario that INPUT names, with the flags laid over its options."""
    from fuzzyloc.inputs import examples
    from fuzzyloc.inputs.scenario import Scenario, read_scenario

    files = files or []
    listed = ", ".join(map(str, files))
    if example is not None:
        if files:
            raise InputError(f"Both --example and {listed} are given. Choose one.")
        scenario = examples.example(example)
    elif not files:
        raise InputError(f"{_INPUTS} The examples: {', '.join(examples.EXAMPLES)}.")
    elif any(file.suffix.lower() == ".toml" for file in files):
        if len(files) > 1:
            raise InputError(
                f"{listed}: a scenario file names its own tables, so give it alone. "
                "For several scenarios use fuzzyloc batch."
            )
        # These two are checked as a pair, so the file alone may lack one.
        pair = {name: flags[name] for name in ("objective", "max_distance") if name in flags}
        scenario = read_scenario(files[0], **pair)
    elif len(files) > 2:
        raise InputError(f"{listed}: too many files. {_INPUTS} A cost table goes after --costs.")
    else:
        scenario = Scenario(files[0], files[1] if files[1:] else None, None, Settings())
    return replace(
        scenario, costs=costs or scenario.costs, settings=_overridden(scenario.settings, flags)
    )


def _overridden(settings: Settings, flags: Mapping[str, Any]) -> Settings:
    options = dict(flags)
    if "order" in flags:
        options.setdefault("rank", None)  # or the file's rank would silently outrank the flag
    if "column" in flags:
        options["column"] = settings.column | Settings(column=flags["column"]).column
    for typed, opposite in (("require", "exclude"), ("exclude", "require")):
        if typed in flags and opposite not in flags:
            options[opposite] = [s for s in getattr(settings, opposite) if s not in flags[typed]]
    return settings.changed(**options)


def load(scenario: "Scenario") -> Instance:
    """Read the scenario's tables, and tell what was assumed in reading them."""
    with terminal.console(stderr=True).status("Reading the tables"):
        instance = scenario.load()
    terminal.notes(instance.notes)
    return instance


def checked_outputs(
    paths: Sequence[Path] | None, suffixes: Collection[str], scenario: "Scenario"
) -> list[Path]:
    """The files of `--out`. A fault in one is found now, and not after a long solve."""
    from fuzzyloc.present.exports.files import check_target

    tables = (scenario.customers, scenario.sites, scenario.costs)
    inputs = [Path(table) for table in tables if isinstance(table, str | Path)]
    paths = list(dict.fromkeys(paths or ()))
    for path in paths:
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: the ending says what to write. Use {', '.join(suffixes)}.")
        check_target(path)
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"{path}: you may not write there. Choose another folder.")
        if path.exists() and any(table.exists() and path.samefile(table) for table in inputs):
            raise InputError(f"{path}: this would overwrite one of your tables. Name another file.")
    return paths
