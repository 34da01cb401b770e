import pytest


@pytest.fixture(params=["direct", "decomposed"])
def method(request):
    return request.param
