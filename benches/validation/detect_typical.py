"""How often `detect` says expansion on the typical study, with each flaw and on a transect.

    python benches/validation/detect_typical.py [--replicates N] [--log FILE] [WORD...]

Prints a Markdown table; words choose the histories whose names hold one. `typical_study.py` defines
the histories and the flaws. Nothing is given a flag unless its row says so. A replicate of every
history takes about half a minute, so `--log` keeps each verdict for a second run to go on from.
"""

import argparse
import json
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from detect_scenarios import write_range
from typical_study import DEVELOPMENT_SEEDS, FRESH_SEEDS, studies

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of

NO_OUTGROUP_AND_MAF = "commoner-ref+maf"
# Rows with a map, and transects, take only the first replicates.
MOST_WITH_RANGE = 30


@dataclass(frozen=True)
class History:
    """A history of `typical_study`, and its rows: each a flaw and one of `analysed`'s ways."""

    name: str
    rows: list[tuple[str, str]]
    layout: str = ""
    changes: dict[str, Any] = field(default_factory=dict)

    def label(self, flaw: str, way: str) -> str:
        return ", ".join(filter(None, [self.name, self.layout, flaw, way]))


def _plain(*flaws: str) -> list[tuple[str, str]]:
    return [(flaw, "") for flaw in ("clean", *flaws)]


def _transect(name: str, side: int) -> History:
    demes = [(round(x), side // 4) for x in np.linspace(0, side - 1, 8).tolist()]
    return History(name, [("clean", ""), ("clean", "--range")], "transect", {"demes": demes})


_STABLE_FLAWS = ("genome-ref", NO_OUTGROUP_AND_MAF, "missing", "dropout", "contamination")
HISTORIES = [
    History(
        "stable",
        [*_plain(*_STABLE_FLAWS), ("genome-ref", "--ancestral ref"), ("genome-ref", "format 1")],
    ),
    History("stable+patchy", [*_plain(), ("clean", "--range")]),
    History("stable+abundant-centre", [*_plain(NO_OUTGROUP_AND_MAF), ("clean", "--range")]),
    History("recent", _plain(NO_OUTGROUP_AND_MAF)),
    History("older", _plain(NO_OUTGROUP_AND_MAF)),
    History("baseline", _plain()),
    _transect("stable", 12),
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


def replicate(
    history: History, rows: list[tuple[str, str]], seed: int, folder: Path
) -> Iterator[dict[str, Any]]:
    flawed = studies(history.name, seed, {flaw for flaw, _ in rows}, **history.changes)
    for flaw, way in rows:
        result = analysed(flawed[flaw], way, folder)
        yield {
            "study": history.label(flaw, way),
            "seed": seed,
            "verdict": result.verdict,
            "withheld": result.withheld,
            "flagged": bool(result.left_out),
            "sources differ": result.unpolarised_source is not None,
        }


def table_row(label: str, records: list[dict[str, Any]]) -> str:
    verdicts = Counter(record["verdict"] for record in records)
    reasons = Counter(record["withheld"] for record in records if record["withheld"])
    cells = [
        label,
        len(records),
        *(verdicts[verdict] for verdict in ("no-signal", "edge-effects-possible", "expansion")),
        *(sum(record[key] for record in records) for key in ("flagged", "sources differ")),
        ", ".join(f"{code} {count}" for code, count in reasons.most_common()),
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--development", action="store_true", help="use the development seeds")
    parser.add_argument("--log", type=Path, help="keep the verdicts here, a line of JSON each")
    options = parser.parse_args()
    seeds = (DEVELOPMENT_SEEDS if options.development else FRESH_SEEDS)[: options.replicates]
    chosen = [h for h in HISTORIES if any(word in h.label("", "") for word in options.words)]
    warnings.simplefilter("ignore", rx.DataWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = options.log or Path(folder, "log")
        with path.open("a+", buffering=1) as log:
            log.seek(0)
            records = [json.loads(line) for line in log]
            done = {(record["study"], record["seed"]) for record in records}
            for (number, seed), history in product(enumerate(seeds), chosen):
                rows = [
                    (flaw, way)
                    for flaw, way in history.rows
                    if (history.label(flaw, way), seed) not in done
                    and (number < MOST_WITH_RANGE or not (history.layout or way == "--range"))
                ]
                for record in replicate(history, rows, seed, Path(folder)) if rows else []:
                    records.append(record)
                    log.write(json.dumps(record) + "\n")
    verdicts = "no-signal | edge-effects-possible | expansion"
    print(f"| study | replicates | {verdicts} | flagged | sources differ | withheld |")
    print("|---" * 8 + "|")
    for label in (history.label(*row) for history in chosen for row in history.rows):
        print(table_row(label, [r for r in records if r["study"] == label and r["seed"] in seeds]))


if __name__ == "__main__":
    main()
