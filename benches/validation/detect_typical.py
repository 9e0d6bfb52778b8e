"""How often `detect` says expansion on the typical study, with each flaw and on a transect.

    python benches/validation/detect_typical.py [--replicates N] [--development] [WORD...]

Prints Markdown rows as the histories finish; words choose the histories whose names hold one.
`typical_study.py` defines the histories and the flaws. Nothing is given a flag unless its row says
so.
"""

import argparse
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from detect_scenarios import write_range
from typical_study import DEVELOPMENT_SEEDS, FRESH_SEEDS, studies

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of

NO_OUTGROUP_AND_MAF = "commoner-ref+maf"


@dataclass(frozen=True)
class History:
    """A history of `typical_study`, and its rows: each a flaw and one of `analysed`'s ways."""

    name: str
    rows: list[tuple[str, str]]
    layout: str = ""
    changes: dict[str, Any] = field(default_factory=dict)


def _plain(*flaws: str) -> list[tuple[str, str]]:
    return [(flaw, "") for flaw in ("clean", *flaws)]


def _transect(name: str, side: int) -> History:
    demes = [(round(x), side // 4) for x in np.linspace(0, side - 1, 8).tolist()]
    return History(name, [("clean", ""), ("clean", "--range")], "transect", {"demes": demes})


_STABLE_FLAWS = ("genome-ref", NO_OUTGROUP_AND_MAF, "maf", "missing", "dropout", "contamination")
HISTORIES = [
    History(
        "stable",
        [*_plain(*_STABLE_FLAWS), ("genome-ref", "--ancestral ref"), ("genome-ref", "format 1")],
    ),
    History("stable+patchy", [*_plain(NO_OUTGROUP_AND_MAF), ("clean", "--range")]),
    History("stable+abundant-centre", [*_plain(NO_OUTGROUP_AND_MAF), ("clean", "--range")]),
    History("recent", _plain(NO_OUTGROUP_AND_MAF)),
    History("older", _plain(NO_OUTGROUP_AND_MAF)),
    _transect("stable+patchy", 12),
    _transect("recent", 20),
]


def analysed(simulation: rx.Simulation, way: str, folder: Path) -> rx.Detection:
    """The verdict on a simulation's VCF. Format 1 took REF as ancestral, and has fewer sums."""
    if way == "":
        return rx.detect(simulation.scan(threads=1))
    if way == "--range":
        return rx.detect(simulation.scan(threads=1), range=write_range(simulation, folder))
    simulation.save(folder)
    scan = rx.scan(folder / "simulated.vcf.gz", folder / "pops.tsv", ancestral="ref", threads=1)
    if way == "format 1":
        contents = contents_of(scan)
        sums = replace(contents.sums, diversity_blocks=None, samples=None)
        scan = rx.Scan(replace(contents, sums=sums))
    return rx.detect(scan)


def run(history: History, seeds: range, folder: Path) -> None:
    results: dict[tuple[str, str], list[rx.Detection]] = {row: [] for row in history.rows}
    for seed in seeds:
        flawed = studies(history.name, seed, {flaw for flaw, _ in results}, **history.changes)
        for (flaw, way), found in results.items():
            found.append(analysed(flawed[flaw], way, folder))
    for (flaw, way), found in results.items():
        verdicts = Counter(result.verdict for result in found)
        reasons = Counter(result.withheld for result in found if result.withheld)
        cells = [
            ", ".join(filter(None, [history.name, history.layout, flaw, way])),
            *(verdicts[v] for v in ("no-signal", "edge-effects-possible", "expansion")),
            sum(bool(result.left_out) for result in found),
            sum(result.unpolarised_source is not None for result in found),
            ", ".join(f"{code} {count}" for code, count in reasons.most_common()),
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--development", action="store_true", help="use the development seeds")
    options = parser.parse_args()
    seeds = (DEVELOPMENT_SEEDS if options.development else FRESH_SEEDS)[: options.replicates]
    warnings.simplefilter("ignore", rx.DataWarning)
    columns = "no-signal | edge-effects-possible | expansion | flagged | sources differ | withheld"
    print(f"| study | {columns} |\n{'|---' * 7}|")
    with tempfile.TemporaryDirectory() as folder:
        for history in HISTORIES:
            if any(word in f"{history.name}, {history.layout}" for word in options.words):
                run(history, seeds, Path(folder))


if __name__ == "__main__":
    main()
