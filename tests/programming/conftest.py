import os

import pytest


@pytest.fixture(params=["min", "max"])
def sense(request):
    return request.param


@pytest.fixture(params=range(int(os.environ.get("FUZZYLOC_SEEDS", "4"))))
def seed(request):
    return request.param
