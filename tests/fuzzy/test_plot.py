import subprocess
import sys

import vl_convert

from fuzzyloc.fuzzy import membership_plot


def test_the_plot_draws_each_number_through_its_corners():
    chart = membership_plot({"Lyon": (1, 2, 4), "Nice": (0, 1, 3, 5)}, "Cost").to_dict()
    points = chart["data"].get("values") or next(iter(chart["datasets"].values()))
    assert [(p["value"], p["membership"]) for p in points[4:]] == [(0, 0), (1, 1), (3, 1), (5, 0)]
    picture = vl_convert.vegalite_to_svg(chart)
    assert all(f">{text}<" in picture for text in ("Lyon", "Nice", "Cost"))


def test_altair_is_loaded_only_for_a_plot():
    code = "import sys, fuzzyloc.fuzzy; sys.exit('altair' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
