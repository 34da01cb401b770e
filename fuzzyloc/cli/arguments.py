"""INPUT and the other arguments that the commands share, and the scenario that they name.

A number in an option may be meant otherwise than it is read: 20.000 is twenty here, and 0.9 is no
90%. Such a number gets a note.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyloc.cli import terminal
from fuzzyloc.cli.flags import MORE_TABLES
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

_WHAT_INPUT_IS = "Give CUSTOMERS, CUSTOMERS SITES, SCENARIO.toml or --example NAME."


def out_option(suffixes: Collection[str]) -> Any:
    """Return the `--out` of a command that writes these kinds of file."""
    kinds = " ".join(suffixes)
    return typer.Option("--out", metavar="FILE", help=f"Write a file: {kinds}. Repeatable.")


def scenario_from(files: Sequence[Path] | None, flags: Mapping[str, Any]) -> "ScenarioFile":
    """Return the scenario that INPUT names, with the flags laid over its tables and its options."""
    options = {name: value for name, value in flags.items() if name in Settings.model_fields}
    tables = {name: flags[name] for name in MORE_TABLES if name in flags}
    scenario = _named_scenario(files or [], flags.get("example"), options)
    settings = _overridden(scenario.settings, options)
    terminal.notes(number_notes_on_flags(options, settings))
    if files and is_scenario_file(files[0]):
        terminal.notes(number_notes_on_file(files[0], options, settings))
    return replace(scenario, **tables, settings=settings)


def load(scenario: "ScenarioFile", told: set[str] | None = None) -> Instance:
    """Read a scenario's tables, and print the notes of what was assumed.

    `told` holds the notes that need not be printed again, and gains these.
    """
    with terminal.console(stderr=True).status("Reading the tables"):
        instance = scenario.load()
    told = set() if told is None else told
    told.update(instance.caveats)  # these stand beside the result
    terminal.notes(note for note in instance.notes if note not in told)
    told.update(instance.notes)
    return instance


def is_scenario_file(file: Path) -> bool:
    """Return whether a file's ending says that it is a scenario, and not a table."""
    return file.suffix.lower() == ".toml"


def _named_scenario(
    files: Sequence[Path], example: str | None, options: Mapping[str, Any]
) -> "ScenarioFile":
    """Return the example, the scenario file, or the one or two tables that were named."""
    from fuzzyloc.inputs import examples
    from fuzzyloc.inputs.scenario import ScenarioFile, read_scenario

    listed = ", ".join(map(str, files))
    if example is not None:
        if files:
            raise InputError(f"Both --example and {listed} are given. Choose one.")
        return examples.example(example)
    if not files:
        raise InputError(f"{_WHAT_INPUT_IS} The examples: {', '.join(examples.EXAMPLES)}.")
    if files[0].suffix.lower() == ".fuzzyloc":
        raise InputError(
            f"{files[0]} is a saved study. Open it in fuzzyloc app, or run: "
            f"fuzzyloc report {files[0]} --out report.html"
        )
    if any(map(is_scenario_file, files)):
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
        raise InputError(
            f"{listed}: too many files. {_WHAT_INPUT_IS} Other tables go after {flags}."
        )
    return ScenarioFile(files[0], files[1] if len(files) == 2 else None)


def _overridden(settings: Settings, flags: Mapping[str, Any]) -> Settings:
    """Return the settings with the flags laid over them.

    Columns, places and sheets add to those of the file. A site that a flag keeps open or closed
    is taken off the file's opposite list.
    """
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
            sites = getattr(settings, opposite)
            options[opposite] = [site for site in sites if site not in flags[typed]]
    return settings.changed(**options)


# Numbers that may be meant otherwise

_POINT_AS_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.eE])")  # 20.000
_COMMAS_AS_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3}){2}")  # 1,200,500
_SHARE_AS_PERCENT = re.compile(r"(?<![\d.])(0?\.\d+|1(?:\.0*)?)\s*@")  # 0.9@200
_TOML_ASSIGNMENT = re.compile(r"^\s*([\w-]+)\s*=\s*([^#\r\n]*[^#\s])", re.MULTILINE)
# No value of these options, or of a spread, is in the thousands.
_ALWAYS_SMALL = ("gap", "detour", "rank")


def number_notes_on_flags(flags: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    """Yield a note for each typed number that may be meant otherwise."""
    for name, typed in flags.items():
        for text in typed if isinstance(typed, list) else [typed]:
            if remark := _number_remark(name, str(text), settings):
                yield f"{flag(name)} {text} {remark}"


def number_notes_on_file(path: Path, flags: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    """Yield a note for each such number in a scenario file, unless a flag replaces it.

    TOML keeps no trace of how a number was written, so this looks at the text.
    """
    from fuzzyloc.inputs.files.upload import decode, fetch

    text, _ = decode(fetch(path), None)
    for key, value in _TOML_ASSIGNMENT.findall(text):
        name = key.replace("-", "_")
        if name not in flags and (remark := _number_remark(name, value.strip("\"'"), settings)):
            yield f"{path.name}: {key} = {value} {remark}"


def _number_remark(name: str, text: str, settings: Settings) -> str:
    """Return how an option's value was read and how to write it otherwise, if there is doubt."""
    if name in _ALWAYS_SMALL or name.endswith("_spread") or not _is_numeric(name, settings):
        return ""
    if name == "service" and (share := _SHARE_AS_PERCENT.search(text)):
        return (
            f"was read as {share[1]}% of demand. "
            f"If it is a share, write {100 * float(share[1]):g} in its place."
        )
    if _COMMAS_AS_THOUSANDS.fullmatch(text):
        whole = text.replace(",", "")
        return f"was read as low, most likely and high. For one number, write {whole}."
    if numbers := _POINT_AS_THOUSANDS.findall(text):
        read = " and ".join(f"{float(number):g}" for number in numbers)
        whole = _POINT_AS_THOUSANDS.sub(lambda number: number[0].replace(".", ""), text)
        return f"was read as {read}. If the point marks thousands, write {whole}."
    return ""


def _is_numeric(name: str, settings: Settings) -> bool:
    """Return whether an option holds numbers, and not a name or a label."""
    value = settings.model_dump(include={name}).get(name)
    first = value[0] if isinstance(value, list | tuple) and value else value
    return name == "service" or isinstance(first, int | float)
