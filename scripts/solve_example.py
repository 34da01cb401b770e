"""Save the plans that the page opens on: `python -m scripts.solve_example`."""

import json
import threading

from fuzzyloc.studies import example_studies
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Result
from fuzzyloc.studies.workers.questions import Request


def main() -> None:
    saved = {}
    for variant in example_studies.unsolved(example_studies.OPENING).scenarios:
        # Gurobi's bundled licence would put its notice beside every plan.
        variant = variant.replace(inputs=variant.inputs.with_options(solver="highs"))
        for question in ("plan", "alternatives"):
            answer = Request(variant, question, {}, None)(lambda _: None, threading.Event())
            result = Result(inputs=variant.inputs, content=Blob(answer))
            variant = variant.with_result(question, result)
            saved.setdefault(variant.name, {})[question] = json.loads(answer)
    path = example_studies.answers_file(example_studies.OPENING)
    path.write_text(json.dumps(saved, separators=(",", ":")) + "\n", encoding="utf-8")
    print(f"Wrote {path.name}")


if __name__ == "__main__":
    main()
