import codecs
import os
from pathlib import Path
from string import Formatter

import pytest
from hypothesis import settings

from fuzzyloc import messages

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    return request.param


@pytest.fixture
def reworded_messages(monkeypatch):
    """Scramble our own words in every message that is made, and leave its values as they are."""
    fill = messages._filled

    def scrambled(template, values):
        pieces = []
        for words, name, spec, conversion in Formatter().parse(template):
            pieces.append(codecs.encode(words, "rot13").replace("{", "{{").replace("}", "}}"))
            if name is not None:
                pieces.append(f"{{{name}{f'!{conversion}' if conversion else ''}:{spec}}}")
        return fill("".join(pieces), values)

    monkeypatch.setattr(messages, "_filled", scrambled)


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("FUZZYLOC_PUBLIC_DATA")
    if not folder:
        pytest.skip("FUZZYLOC_PUBLIC_DATA does not name the folder of public data sets")
    return Path(folder)
