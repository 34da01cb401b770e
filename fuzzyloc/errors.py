"""Every error that fuzzyloc raises on purpose. Their messages are written for the user."""

from fuzzyloc.messages import Level, as_messages


class FuzzylocError(Exception):
    """The base of every error of ours.

    Attributes:
        problems: A `Message` for each fault. A plain string will do for one that mentions no
            option and no place in a file.
    """

    def __init__(self, *problems: object) -> None:
        super().__init__(*problems)
        texts = (problem if isinstance(problem, str) else str(problem) for problem in problems)
        self.problems = as_messages(texts, Level.ERROR)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(FuzzylocError, ValueError):
    """Bad data or a bad option. Each problem names the place, the value and the way out."""


class SolverError(FuzzylocError):
    """The solver cannot run, or gave an answer that fails the check."""


class InfeasibleError(FuzzylocError):
    """No point satisfies the constraints."""


class UnboundedError(FuzzylocError):
    """The objective improves without end."""
