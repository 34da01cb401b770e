"""`fuzzyloc stress`: how a plan fares on cases drawn at random."""

from pathlib import Path
from typing import Annotated, Any

from fuzzyloc.analysis.options import StressOptions
from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import analysed, waiting, writing
from fuzzyloc.cli.output.analysed import SUFFIXES, own_flag


@settings_flags(common=("objective", "max_sites", "max_distance", "rate"))
def stress(
    files: arguments.Files = None,
    samples: Annotated[str | None, own_flag(StressOptions, "samples", "N")] = None,
    seed: Annotated[str | None, own_flag(StressOptions, "seed", "N")] = None,
    correlation: Annotated[str | None, own_flag(StressOptions, "correlation", "R")] = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(SUFFIXES)] = None,
    **flags: Any,
) -> None:
    """Test the plan on random draws, the worst case, and the loss of each site."""
    from fuzzyloc import analysis

    asked = StressOptions(**analysed.typed(samples=samples, seed=seed, correlation=correlation))
    scenario = arguments.scenario_from(files, flags)
    paths = writing.checked(out, SUFFIXES, scenario.tables.values())
    instance = arguments.load(scenario)
    result = waiting.run(
        lambda progress, stop: analysis.stress(
            instance, **asked.given(), settings=scenario.settings, progress=progress, stop=stop
        )
    )
    analysed.deliver(result, instance, result.fuzzy.plan if result.fuzzy else None, as_json, paths)
