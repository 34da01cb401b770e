"""Help in plain columns under headings. Typer's boxes cut names short at 80 columns."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption


def _write_parameters(command: TyperCommand | TyperGroup, ctx: Any, formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for parameter in command.get_params(ctx):
        about = getattr(parameter, "help", None) or ""
        if not isinstance(parameter, TyperOption):
            sections["Arguments"].append((parameter.metavar or str(parameter.name).upper(), about))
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
        sections[parameter.rich_help_panel or "Options"].append((name, about))
    for heading, rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl(rows, col_max=24)


class Command(TyperCommand):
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
