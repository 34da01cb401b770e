import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    return request.param


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("FUZZYLOC_PUBLIC_DATA")
    if not folder:
        pytest.skip("FUZZYLOC_PUBLIC_DATA does not name the folder of public data sets")
    return Path(folder)
