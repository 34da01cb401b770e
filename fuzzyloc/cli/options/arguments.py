"""INPUT, `--json` and `--out`: the arguments that the commands share, and what they name."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyloc.cli.options import thousands
from fuzzyloc.cli.options.flags import MORE_TABLES
from fuzzyloc.cli.output import terminal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import flag

if TYPE_CHECKING:
    from fuzzyloc.inputs.scenario import ScenarioFile

Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="INPUT",
        help="Customers or order lines and, if you have them, sites; or a SCENARIO.toml.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The title of reports and maps.")]

_INPUTS = "Give CUSTOMERS, CUSTOMERS SITES, SCENARIO.toml or --example NAME."


def out_option(suffixes: Collection[str]) -> Any:
    """The `--out` of a command that writes these kinds of file."""
    kinds = " ".join(suffixes)
    return typer.Option("--out", metavar="FILE", help=f"Write a file: {kinds}. Repeatable.")


def scenario_from(files: Sequence[Path] | None, flags: Mapping[str, Any]) -> "ScenarioFile":
    """The scenario that INPUT names, with the flags laid over its tables and its options."""
    options = {name: value for name, value in flags.items() if name in Settings.model_fields}
    tables = {name: flags[name] for name in MORE_TABLES if name in flags}
    scenario = _named(files or [], flags.get("example"), options)
    settings = _overridden(scenario.settings, options)
    terminal.notes(thousands.flag_notes(options, settings))
    if files and _is_scenario(files[0]):
        terminal.notes(thousands.file_notes(files[0], options, settings))
    return replace(scenario, **tables, settings=settings)


def _is_scenario(file: Path) -> bool:
    return file.suffix.lower() == ".toml"


def _named(
    files: Sequence[Path], example: str | None, options: Mapping[str, Any]
) -> "ScenarioFile":
    from fuzzyloc.inputs import examples
    from fuzzyloc.inputs.scenario import ScenarioFile, read_scenario

    listed = ", ".join(map(str, files))
    if example is not None:
        if files:
            raise InputError(f"Both --example and {listed} are given. Choose one.")
        return examples.example(example)
    if not files:
        raise InputError(f"{_INPUTS} The examples: {', '.join(examples.EXAMPLES)}.")
    if files[0].suffix.lower() == ".fuzzyloc":
        raise InputError(
            f"{files[0]} is a saved study. Open it in fuzzyloc app, or run: "
            f"fuzzyloc report {files[0]} --out report.html"
        )
    if any(map(_is_scenario, files)):
        if len(files) > 1:
            raise InputError(
                f"{listed}: a scenario file names its own tables, so give it alone. "
                "For several scenarios use fuzzyloc batch or fuzzyloc report."
            )
        try:
            return read_scenario(files[0])
        except InputError:  # some options are checked together, and a flag may settle them
            return read_scenario(files[0], **options)
    if len(files) > 2:
        flags = ", ".join(map(flag, MORE_TABLES))
        raise InputError(f"{listed}: too many files. {_INPUTS} Other tables go after {flags}.")
    return ScenarioFile(files[0], files[1] if files[1:] else None)


def _overridden(settings: Settings, flags: Mapping[str, Any]) -> Settings:
    options = dict(flags)
    if "order" in flags:
        options.setdefault("rank", None)  # or the file's rank would silently outrank the flag
    for name in flags.keys() & {"column", "place"}:
        options[name] = getattr(settings, name) | getattr(Settings(**{name: flags[name]}), name)
    if "sheet" in flags:
        sheets = settings.sheets | Settings(sheet=flags["sheet"]).sheets
        options["sheet"] = [f"{table}={name}" if table else name for table, name in sheets.items()]
    for typed, opposite in (("require", "exclude"), ("exclude", "require")):
        if typed in flags and opposite not in flags:
            options[opposite] = [s for s in getattr(settings, opposite) if s not in flags[typed]]
    return settings.changed(**options)


def load(scenario: "ScenarioFile", told: set[str] | None = None) -> Instance:
    """Read the scenario's tables, and tell what was assumed, unless it is among those `told`."""
    with terminal.console(stderr=True).status("Reading the tables"):
        instance = scenario.load()
    told = set() if told is None else told
    told.update(instance.caveats)  # these stand beside the result
    terminal.notes(note for note in instance.notes if note not in told)
    told.update(instance.notes)
    return instance
