"""Reproduces the results of Peter & Slatkin (2013), as Markdown tables and PNG figures.

    python benches/validation/paper.py --quick
    python benches/validation/paper.py --cache paper-cache -o docs/images

The human data are read from the folder that RANGEEXP_TEST_DATA names.
"""

import argparse
import warnings
from pathlib import Path

import paper_cases
import paper_clines
import paper_origin
import paper_power
from paper_run import Run

import rangeexp_fast as rx

PARTS = {
    "clines": paper_clines.reproduce,
    "power": paper_power.reproduce,
    "origin": paper_origin.reproduce,
    "default": paper_origin.compare_gls,
    "landscapes": paper_cases.landscapes,
    "ascertainment": paper_cases.ascertainment,
    "humans": paper_cases.humans,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="every experiment, at a token size")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="these parts")
    parser.add_argument("-o", "--out", type=Path, default="rangeexp-out/paper", help="for figures")
    parser.add_argument("--cache", type=Path, help="keeps replicates; empty it when code changes")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rx.DataWarning)
    for part in arguments.only:
        PARTS[part](Run(arguments.quick, arguments.out, arguments.cache))


if __name__ == "__main__":
    main()
