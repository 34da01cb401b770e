"""The speed targets, as ratios to the yardstick Y on HiGHS: python -m benchmarks.speed."""

import argparse
import os

from benchmarks.speed import greenfield, networks, public, towns
from benchmarks.speed.runs import alone, first_solve
from benchmarks.yardstick import yardstick

PARTS = {
    "questions": networks.questions,
    "textbook": networks.textbook,
    "rules": networks.rules,
    "analyses": networks.analyses,
    "greenfield": greenfield.at_size,
    "weber": greenfield.weber,
    "towns": towns.default_goal,
    "large": towns.large,
    "compiling": first_solve,
    "warehouses": public.warehouses,
    "graphs": public.graphs,
}
NEED_PUBLIC_DATA = ("weber", "warehouses", "graphs")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; default: all")
    parser.add_argument("--yardstick", type=float, help="Y in seconds, if already measured")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    y = arguments.yardstick or alone(yardstick)
    print(f"Y = {y:.0f} s\n\n| case | target | measured | met |\n|---|---|---|---|")
    for part in arguments.parts or PARTS:
        if part in NEED_PUBLIC_DATA and not os.environ.get("FUZZYLOC_PUBLIC_DATA"):
            print(f"| {part} | | left out: FUZZYLOC_PUBLIC_DATA is not set | |")
            continue
        for case, target, measured, met in PARTS[part](y):
            print(f"| {case} | {target} | {measured} | {'yes' if met else 'NO'} |", flush=True)


if __name__ == "__main__":
    main()
