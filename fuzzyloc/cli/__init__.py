"""The `fuzzyloc` command. Each command imports its work only when it runs, so that help is quick.

the commands    solve.py (with tradeoff and stress), check.py, report.py, batch.py, app.py
what they take  flags.py makes the flags and their help; arguments.py reads INPUT
what they give  output.py delivers a result; summary.py words it; terminal.py prints
"""

from importlib import metadata
from typing import Annotated

import typer

from fuzzyloc.cli import app, batch, check, report, solve, terminal
from fuzzyloc.cli.flags import PlainHelpCommand, PlainHelpGroup

command = typer.Typer(
    name="fuzzyloc",
    cls=PlainHelpGroup,
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="To begin: fuzzyloc app, or fuzzyloc solve --example spain-depots",
)


def main() -> None:
    """Run the command that the program's arguments name."""
    terminal.claim_standard_output()
    command(prog_name="fuzzyloc")


def _show_version(asked: bool) -> None:
    """Print the version and end, if `--version` was given."""
    if asked:
        print(f"fuzzyloc {metadata.version('fuzzyloc')}")
        raise typer.Exit


@command.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Which sites to open, and whom each should serve, from low / most likely / high data."""


# In the order of the help, where each function's docstring describes its command.
for _function in (
    app.app,
    solve.solve,
    check.check,
    report.report,
    solve.tradeoff,
    solve.stress,
    batch.batch,
):
    command.command(cls=PlainHelpCommand)(terminal.with_exit_statuses(_function))
