import pytest

from fuzzyloc.studies.runner import Runner


@pytest.fixture(scope="module")
def runner():
    runner = Runner()
    yield runner
    runner.close()
