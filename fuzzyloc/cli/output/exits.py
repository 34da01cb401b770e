"""The exit statuses, and how errors and plans become them."""

import errno
import functools
from collections.abc import Callable
from typing import Any, NoReturn

import typer

from fuzzyloc.cli.output import terminal
from fuzzyloc.errors import FuzzylocError, InfeasibleError, InputError

BAD_INPUT = 2
INFEASIBLE = 3
NO_PLAN = 4
INTERRUPTED = 130
BY_STATUS = {"optimal": 0, "feasible": 0, "infeasible": INFEASIBLE, "unknown": NO_PLAN}


def fail(status: int, *problems: str) -> NoReturn:
    """Say what is wrong on standard error, and end the command."""
    for problem in problems:
        terminal.tell(problem, style="red")
    raise typer.Exit(status)


def with_exit_statuses(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the errors that a user can mend into a message and a status, with no traceback."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
        except InputError as error:
            fail(BAD_INPUT, *error.problems)
        except InfeasibleError as error:
            fail(INFEASIBLE, str(error))
        except FuzzylocError as error:
            fail(NO_PLAN, str(error))
        except MemoryError:
            fail(NO_PLAN, "Out of memory. Use fewer candidate sites, or set --max-distance.")
        except OSError as error:
            if error.errno == errno.EPIPE:  # as in `| head`, which Typer ends quietly
                raise
            place = f"{error.filename}: " if error.filename else ""
            fail(BAD_INPUT, f"{place}{error.strerror or error}.")

    return guarded
