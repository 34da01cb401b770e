import pytest
from typer.testing import CliRunner

from fuzzyloc.cli import command


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)

    return run


@pytest.fixture
def two_towns(cli, tmp_path):
    """A case for hand arithmetic. With West alone, B is 10 away: the goal is 10 x demand + 5."""
    (tmp_path / "customers.csv").write_text(
        "id,x,y,demand_low,demand,demand_high\nA,0,0,1,2,3\nB,10,0,1,2,3\n"
    )
    (tmp_path / "sites.csv").write_text(
        "id,name,x,y,capacity,setup_cost\nW,West,0,0,8,5\nE,East,10,0,8,100\n"
    )
    return ["customers.csv", "sites.csv", "--crs", "plane"]
