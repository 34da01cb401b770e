"""Every error that fuzzyloc raises on purpose. Their messages are written for the user."""


class FuzzylocError(Exception):
    """The base of them all."""


class InputError(FuzzylocError, ValueError):
    """Bad data or a bad option. Each problem names the place, the value and the way out."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SolverError(FuzzylocError):
    """The solver cannot run, or gave an answer that fails the check."""


class InfeasibleError(FuzzylocError):
    """No point satisfies the constraints."""


class UnboundedError(FuzzylocError):
    """The objective improves without end."""
