"""The optimum of an exported model, as CBC, GLPK and HiGHS each read the file."""

import re
import shutil
import subprocess

import highspy
import pytest


def _run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed; Debian has it in coinor-cbc or glpk-utils")
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def cbc(path):
    answer = path.with_suffix(".cbc")
    log = _run("cbc", path, "solve", "solu", answer)
    assert "###" not in log, log
    return float(re.match(r"Optimal - objective value +(\S+)", answer.read_text())[1])


def glpk(path):
    answer = path.with_suffix(".glpk")
    _run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-w", answer)
    return float(re.search(r"^s mip \d+ \d+ o (\S+)", answer.read_text(), re.M)[1])


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(path))
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


READERS = [cbc, glpk, highs]
