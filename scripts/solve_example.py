"""Save the plans that the page opens on: `python -m scripts.solve_example`."""

import json
import threading

from fuzzyloc.studies import example_studies
from fuzzyloc.studies.runner import Request
from fuzzyloc.studies.study import Blob, SavedResult


def main() -> None:
    saved = {}
    for scenario in example_studies.unsolved(example_studies.OPENING).scenarios:
        # Gurobi's bundled licence would put its notice beside every plan.
        scenario = scenario.replace(inputs=scenario.inputs.with_options(solver="highs"))
        for question in ("plan", "alternatives"):
            answer = Request(scenario, question, {}, None)(lambda _: None, threading.Event())
            result = SavedResult(inputs=scenario.inputs, content=Blob(answer))
            scenario = scenario.with_result(question, result)
            saved.setdefault(scenario.name, {})[question] = json.loads(answer)
    path = example_studies.results_file(example_studies.OPENING)
    path.write_text(json.dumps(saved, separators=(",", ":")) + "\n", encoding="utf-8")
    print(f"Wrote {path.name}")


if __name__ == "__main__":
    main()
