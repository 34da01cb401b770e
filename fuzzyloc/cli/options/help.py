"""Help in plain columns under headings. Typer's boxes cut names short at 80 columns."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption

# The headings, in their order. `--help` explains what is under the first two, and names the rest.
ARGUMENTS, COMMON = "Arguments", "Common options"
HEADINGS = (
    TABLES := "More tables",
    READING := "Reading files",
    DATA := "Filling in the data",
    QUESTION := "The question",
    RULES := "Rules and what-ifs",
    SEARCH := "The search",
    LABELS := "Labels",
)
_EXPLAIN_ALL = "fuzzyloc.explain_all"
# A command with no more options than this explains them all at once.
_FEW = 12


def _rows(command: TyperCommand | TyperGroup, ctx: Any) -> dict[str, list[tuple[str, str]]]:
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for parameter in command.get_params(ctx):
        about = getattr(parameter, "help", None) or ""
        if not isinstance(parameter, TyperOption):
            sections[ARGUMENTS].append((parameter.metavar or str(parameter.name).upper(), about))
            continue
        if parameter.hidden or parameter.name == "help":
            continue
        name = ", ".join(parameter.opts)
        if parameter.secondary_opts:
            name = name.replace("--", "--[no-]", 1)
        elif not parameter.is_flag:
            name += f" {parameter.metavar or 'VALUE'}"
        if parameter.required:
            about += " Required."
        elif parameter.default is not None and not parameter.is_flag:
            about += f" Default: {parameter.default}."
        sections[parameter.rich_help_panel or COMMON].append((name, about))
    return {name: sections[name] for name in (ARGUMENTS, COMMON, *HEADINGS) if name in sections}


def _write_parameters(command: TyperCommand | TyperGroup, ctx: Any, formatter: Any) -> None:
    sections = _rows(command, ctx)
    few = sum(map(len, sections.values())) <= _FEW
    brief = not few and not ctx.meta.get(_EXPLAIN_ALL)
    for heading, rows in sections.items():
        with formatter.section("Options" if few and heading == COMMON else heading):
            if brief and heading in HEADINGS:
                _write_names([name for name, _ in rows], formatter)
            else:
                formatter.write_dl(rows, col_max=24)
    if brief:
        formatter.write_paragraph()
        formatter.write_text("--help-all explains every option.")


def _write_names(names: list[str], formatter: Any) -> None:
    line = ""
    for name in names:
        if line and len(line) + len(name) + 2 > formatter.width:
            formatter.write(f"{line}\n")
            line = ""
        line += f"  {name}"
    formatter.write(f"{line}\n")


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--help-all" in args:
            ctx.meta[_EXPLAIN_ALL], args = True, ["--help"]
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_parameters(self, ctx, formatter)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (p for p in self.params if not isinstance(p, TyperOption))
        return [*(p.metavar or str(p.name).upper() for p in arguments), "[options]"]


class Group(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        summaries = [(name, (c.help or "").partition("\n")[0]) for name, c in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(summaries)
        _write_parameters(self, ctx, formatter)
