"""The `fuzzyloc` command. A command imports its work when it runs, so that help is quick."""

from importlib import metadata
from typing import Annotated

import typer

from fuzzyloc.cli import app, batch, check, report, solve, stress, tradeoff
from fuzzyloc.cli.options.help import Command, Group
from fuzzyloc.cli.output import terminal
from fuzzyloc.cli.output.exits import with_exit_statuses

command = typer.Typer(
    name="fuzzyloc",
    cls=Group,
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="To begin: fuzzyloc app, or fuzzyloc solve --example spain-depots",
)


def _show_version(asked: bool) -> None:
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


for _function in (
    app.app,
    solve.solve,
    check.check,
    report.report,
    tradeoff.tradeoff,
    stress.stress,
    batch.batch,
):
    command.command(cls=Command)(with_exit_statuses(_function))


def main() -> None:
    terminal.claim_standard_output()
    command(prog_name="fuzzyloc")
