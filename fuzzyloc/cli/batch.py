"""`fuzzyloc batch`: many scenario files, here or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyloc.cli.options import thousands
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import exits, terminal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError

if TYPE_CHECKING:
    from fuzzyloc.studies.batch.job import Outcome, Workers


@settings_flags(only=("solver", "method", "time_limit", "gap"), with_input=False)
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
    from fuzzyloc.present import wording
    from fuzzyloc.studies.batch.schedule import Batch, name_scenarios

    # A mistyped flag is one fault, and not one in every scenario.
    terminal.notes(thousands.flag_notes(flags, Settings(**flags)))
    paths = name_scenarios(scenarios)
    try:
        with _Display(len(paths)) as display:
            chosen = _workers(workers, scheduler, display.tell)
            run = Batch(paths, out, display, **flags)
            for name, scenario in run.scenarios.items():
                if not isinstance(scenario, InputError):
                    terminal.notes(thousands.file_notes(paths[name], flags, scenario.settings))
            run.run(chosen)
    except KeyboardInterrupt:
        exits.fail(exits.INTERRUPTED, "Stopped. Run the command again to go on from here.")

    terminal.table(
        ("Scenario", "Status", "Sites open", "Goal: low", "most likely", "high"),
        [
            [name, row["status"]]
            + [
                wording.number(row[figure]) if figure in row else ""
                for figure in ("sites_open", "objective_low", "objective", "objective_high")
            ]
            for name, row in run.rows.items()
        ],
        text_columns=2,
    )
    terminal.tell(f"Wrote {run.folder.summary}")
    terminal.tell_licence(display.noted)
    statuses = (exits.BY_STATUS.get(row["status"], exits.BAD_INPUT) for row in run.rows.values())
    if failures := [status for status in statuses if status]:
        exits.fail(min(failures), f"No plan for {len(failures)} of {len(paths)}.")


def _workers(count: int | None, scheduler: str | None, tell: Callable[[str], None]) -> "Workers":
    from fuzzyloc.studies.batch.cluster import on_cluster
    from fuzzyloc.studies.batch.local import on_processes

    if scheduler is not None:
        if count is not None:
            raise InputError("Both --workers and --scheduler are given. Choose one.")
        return partial(on_cluster, address=scheduler, tell=tell)
    if count is not None and count < 1:
        raise InputError(f"--workers {count}: give 1 or more.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return partial(on_processes, most=count or cores or 1)


class _Display:
    """A line for each scenario as it ends and, on a terminal, a bar below them."""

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
        self.noted: set[str] = set()

    def __enter__(self) -> "_Display":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def loaded(self, name: str, instance: Instance) -> None:
        self._note(name, (*instance.notes, *instance.caveats))

    def finished(self, name: str, outcome: "Outcome") -> None:
        self._done += 1
        self._bar.advance(self._task)
        self._note(name, outcome.result["notes"])
        line = f"[{self._done}/{self._total}] {name}: {outcome.status}"
        if outcome.skipped:
            line += ", unchanged and skipped"
        if reason := outcome.result.get("reason"):
            self.tell(f"{line}. {reason}", "red")
        else:
            self.tell(line)

    def tell(self, text: str, style: str = "") -> None:
        self._bar.console.print(terminal.literal(text, style))

    def _note(self, name: str, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self.noted and not terminal.is_licence_note(note):
                self.tell(f"Note ({name}): {note}", "dim")
            self.noted.add(note)
