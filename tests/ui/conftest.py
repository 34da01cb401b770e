import pytest

from tests.studies.conftest import runner  # noqa: F401
from tests.support.browser import *  # noqa: F403
from tests.ui.planner import Planner
from tests.ui.served import Server


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server
    assert "Traceback" not in server.log, server.log


@pytest.fixture
def visit(open_page):
    """Open a server's page in a new browser. No script may fail, or call elsewhere."""
    planners = []

    def visit(server, **options):
        planners.append(Planner(open_page(server.url, **options)))
        return planners[-1]

    yield visit
    for planner in planners:
        assert planner.page.errors == []
        assert [url for url in planner.page.blocked if "tile" not in url] == []
