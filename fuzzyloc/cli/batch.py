"""`fuzzyloc batch`: many scenario files, solved here or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import typer

from fuzzyloc.cli import arguments, terminal
from fuzzyloc.cli.flags import settings_flags
from fuzzyloc.domain.fields import case_columns
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import SOLVER_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Level, Message

if TYPE_CHECKING:
    from fuzzyloc.studies.batch_workers import BatchOutcome, SolveJobs


@settings_flags(only=SOLVER_OPTIONS, with_input=False)
def batch(
    scenarios: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO.toml...", help="The scenario files.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for NAME.json and summary.csv.")
    ],
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many to solve at a time. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve them on this Dask cluster.")
    ] = None,
    **flags: Any,
) -> None:
    """Solve many scenario files. A rerun skips those whose inputs have not changed."""
    from fuzzyloc.studies.batch import Batch, name_scenarios

    # Checked here, a mistyped flag is one fault, and not one in every scenario.
    terminal.notes(arguments.number_notes_on_flags(flags, Settings(**flags)))
    paths = name_scenarios(scenarios)
    try:
        with _BatchDisplay(len(paths)) as display:
            solve_jobs = _choose_workers(workers, scheduler, display.tell)
            run = Batch(paths, out, display, **flags)
            for name, scenario in run.scenarios.items():
                if not isinstance(scenario, InputError):
                    notes = arguments.number_notes_on_file(paths[name], flags, scenario.settings)
                    terminal.notes(notes)
            run.run(solve_jobs)
    except KeyboardInterrupt:
        terminal.fail(terminal.INTERRUPTED, "Stopped. Run the command again to go on from here.")

    _print_summary(run.rows)
    terminal.tell(f"Wrote {run.folder.summary}")
    terminal.tell_licence(display.noted)
    statuses = [
        terminal.EXIT_STATUSES.get(row["status"], terminal.BAD_INPUT) for row in run.rows.values()
    ]
    if failures := [status for status in statuses if status]:
        terminal.fail(min(failures), f"No plan for {len(failures)} of {len(paths)}.")


def _choose_workers(
    count: int | None, scheduler: str | None, tell: Callable[[str], None]
) -> "SolveJobs":
    """Return what solves the jobs: the cluster of `--scheduler`, or `--workers` processes."""
    from fuzzyloc.studies.batch_workers import on_cluster, on_processes

    if scheduler is not None:
        if count is not None:
            raise InputError("Both --workers and --scheduler are given. Choose one.")
        return partial(on_cluster, address=scheduler, tell=tell)
    if count is not None and count < 1:
        raise InputError(f"--workers {count}: give 1 or more.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return partial(on_processes, most=count or cores or 1)


def _print_summary(rows: Mapping[str, Mapping[str, Any]]) -> None:
    """Print each scenario's status, number of sites and goal, from its row of the summary."""
    from fuzzyloc.present.wording import number

    columns = ("sites_open", *case_columns("objective"))
    lines = [
        [name, row["status"], *(number(row[column]) if column in row else "" for column in columns)]
        for name, row in rows.items()
    ]
    headers = ("Scenario", "Status", "Sites open", "Goal: low", "most likely", "high")
    terminal.table(headers, lines, text_columns=2)


class _BatchDisplay:
    """A `BatchListener` that prints a line as each scenario ends and, on a terminal, a bar.

    Attributes:
        noted: Every note so far. Each is printed once, except the licence's, which waits.
    """

    def __init__(self, total: int) -> None:
        from rich import progress

        screen = terminal.console(stderr=True)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=screen,
            transient=True,
            disable=not screen.is_interactive,
        )
        self._task = self._bar.add_task("", total=total)
        self._done, self._total = 0, total
        self.noted: set[Message] = set()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def loaded(self, name: str, instance: Instance) -> None:
        """Print the notes on a scenario's tables."""
        self._print_notes(name, (*instance.notes, *instance.caveats))

    def finished(self, name: str, outcome: "BatchOutcome") -> None:
        """Print a scenario's notes and how it ended, and move the bar on."""
        self._done += 1
        self._bar.advance(self._task)
        self._print_notes(name, outcome.result["notes"])
        line = f"[{self._done}/{self._total}] {name}: {outcome.status}"
        if outcome.skipped:
            line += ", unchanged and skipped"
        if reason := outcome.result.get("reason"):
            self.tell(f"{line}. {reason}", "red")
        else:
            self.tell(line)

    def tell(self, text: str, style: str = "") -> None:
        """Print a line above the bar."""
        self._bar.console.print(terminal.literal(text, style))

    def _print_notes(self, name: str, notes: Iterable[Message]) -> None:
        """Print those of a scenario's notes that no earlier scenario had."""
        for note in notes:
            if note not in self.noted and note.level is not Level.LICENCE:
                self.tell(f"Note ({name}): {note}", "dim")
            self.noted.add(note)
