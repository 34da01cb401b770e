import pytest


@pytest.fixture(params=["direct", "decomposed"])
def method(request):
    return request.param


@pytest.fixture
def branching(monkeypatch):
    """Even the smallest sums go to the branch and bound."""
    monkeypatch.setattr("fuzzyloc.planning.method.SMALL", 0)
