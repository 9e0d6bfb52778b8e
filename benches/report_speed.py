"""``scan --report`` on the example, against importing the libraries that any report would need.

python benches/report_speed.py
"""

import sys

from measure import HERE, heading, prepare, race, row, scan

EXAMPLE = HERE.parent / "examples"
REPEATS = 7


def main() -> None:
    prepare()
    inputs = (EXAMPLE / "expansion.vcf.gz", EXAMPLE / "pops.tsv")
    commands = {
        "imports": [sys.executable, "-c", "import matplotlib.pyplot, scipy.optimize, networkx"],
        "scan": scan(*inputs),
        "scan --report": scan(*inputs, "--report"),
    }
    costs = race(commands, REPEATS)
    heading("command", "seconds", "ratio to the imports", "peak MB")
    for name, cost in costs.items():
        ratio = cost.seconds / costs["imports"].seconds
        row([name, f"{cost.seconds:.2f}", f"{ratio:.2f}", f"{cost.peak_mb:.0f}"])


if __name__ == "__main__":
    main()
