"""`fuzzyloc solve`: one scenario, one plan."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import exits, terminal, waiting, writing
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.present.exports.atomic import write_atomically
from fuzzyloc.present.exports.files import ENDINGS, MODELS, WITH_BASELINE, compared


@settings_flags()
def solve(
    files: arguments.Files = None,
    as_json: arguments.AsJson = False,
    out: Annotated[list[Path] | None, arguments.out_option(ENDINGS)] = None,
    title: arguments.Title = None,
    **flags: Any,
) -> None:
    """Find which sites to open, and whom each should serve."""
    from fuzzyloc import planning
    from fuzzyloc.cli.output.summary import print_plan

    scenario = arguments.scenario_from(files, flags)
    paths = writing.checked(out, ENDINGS, scenario.tables.values())
    instance, settings = arguments.load(scenario), scenario.settings
    models = [path for path in paths if path.suffix.lower() in MODELS]
    for path in models:  # before solving: they are wanted most when that takes long
        model = planning.model_file(adjusted(instance, settings), settings, path.suffix)
        write_atomically(path, model)
        terminal.tell(f"Wrote {path}")
        if settings.today:
            terminal.notes([f"{path} is the model that chooses sites. --today solves none."])

    plan, others = waiting.solve(instance, settings, advise=not as_json)
    results = [path for path in paths if path not in models]
    compares = not as_json or any(path.suffix.lower() in WITH_BASELINE for path in results)
    plans = waiting.beside_today(plan, instance) if compares else None
    if as_json or not plan.found:
        terminal.notes(instance.caveats)
    with terminal.noting(plan.notes):
        if as_json:
            terminal.print_json(plan.to_dict())
        elif plan.found:
            print_plan(plan, compared(plans), others)
        write = partial(
            writing.write_plan, plan, title=title or "", compare=plans, alternatives=others
        )
        writing.write_each(results, write)
        if not plan.found:
            exits.fail(exits.BY_STATUS[plan.status], str(plan.reason))
