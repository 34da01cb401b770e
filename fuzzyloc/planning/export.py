"""The whole model as an LP or MPS file, for reading or for another solver."""

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.model import whole_model
from fuzzyloc.formulation.naming import names
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Links
from fuzzyloc.planning.priorities import Priorities
from fuzzyloc.solvers.formats import program_text

_MOST_PAIRS = 2_000_000


def model_file(instance: Instance, settings: Settings, suffix: str) -> bytes:
    """An adjusted instance's model in the user's units, with the first stage as its objective."""
    if settings.anywhere:
        raise InputError(
            "--anywhere solves many models, on points that it finds as it goes, so there is no one "
            "model to write. Leave out the .lp or .mps file, or give the points as a site table."
        )
    problem = prepare(instance, settings, scaled=False)
    if (pairs := int(problem.allowed.sum())) > _MOST_PAIRS:
        raise InputError(
            f"A model with {pairs:,} customer-site pairs is too large to write; the limit is "
            f"{_MOST_PAIRS:,}. Narrow it with --max-distance or fewer candidate sites."
        )
    model = whole_model(problem, Links.where(problem.allowed), ease=0)
    program = model.program
    costs = model.theta(Priorities.of(settings).weights(problem, 0))
    labels = names(model, instance, program.columns), names(model, instance, program.rows)
    return program_text(program, costs, *labels, suffix, maximise=settings.maximises).encode()
