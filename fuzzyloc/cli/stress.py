"""`fuzzyloc stress`: how a plan fares on days drawn at random."""

from pathlib import Path
from typing import Annotated, Any

from fuzzyloc.analysis.options import StressOptions
from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import findings, running
from fuzzyloc.cli.output.findings import SUFFIXES, own_flag


@settings_flags()
def stress(
    files: arguments.Files = None,
    example: arguments.Example = None,
    costs: arguments.Costs = None,
    samples: Annotated[str | None, own_flag(StressOptions, "samples", "N")] = None,
    seed: Annotated[str | None, own_flag(StressOptions, "seed", "N")] = None,
    correlation: Annotated[str | None, own_flag(StressOptions, "correlation", "R")] = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(SUFFIXES)] = None,
    **flags: Any,
) -> None:
    """Test the plan on days drawn at random, on the worst day, and on the loss of each site."""
    from fuzzyloc import analysis

    asked = StressOptions(**findings.typed(samples=samples, seed=seed, correlation=correlation))
    scenario = arguments.scenario_from(files, example, costs, flags)
    paths = arguments.checked_outputs(out, SUFFIXES, scenario)
    instance = arguments.load(scenario)
    result = running.run(
        lambda progress, stop: analysis.stress(
            instance, **asked.given(), settings=scenario.settings, progress=progress, stop=stop
        )
    )
    findings.deliver(result, result.fuzzy.plan if result.fuzzy else None, as_json, paths)
