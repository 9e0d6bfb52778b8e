"""The verdicts of `detect` on every simulation model, and whether its probabilities are calibrated.

    python benches/validation/detect.py [--replicates N] [--log FILE] [WORD...]

`detect_scenarios.py` defines the rows. Nothing is given an option unless its row says so.
"""

from collections import Counter
from functools import partial

import experiment
import numpy as np
from detect_scenarios import LANDSCAPES, SCENARIOS, Studies
from experiment import Record, print_table

import rangeexp_fast as rx
from rangeexp_fast._inference.evidence.histories.classifier import FAMILIES, HISTORIES

BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


def replicate(studies: Studies, seed: int) -> dict[str, Record]:
    return {row: record(rx.detect(scan, **options)) for row, scan, options in studies(seed)}


def record(result: rx.Detection) -> Record:
    return {
        "verdict": result.verdict,
        "withheld": result.withheld,
        "histories": result.histories and [result.histories[name] for name in HISTORIES],
        "groups": [group.verdict for group in result.groups.values()],
        "lineages meet": bool(result.lineages),
    }


def verdicts(row: str, records: list[Record]) -> list[object]:
    reasons = Counter(r["withheld"] or r["verdict"] for r in records if not r["lineages meet"])
    expansions = reasons.pop("expansion", 0)
    spread = sum(len(r["groups"]) > 1 and set(r["groups"]) == {"expansion"} for r in records)
    return [
        row,
        len(records),
        expansions,
        f"{sum(r['lineages meet'] for r in records)} ({spread})",
        ", ".join(f"{code} {count}" for code, count in reasons.most_common()),
    ]


def calibration(rows: dict[str, list[Record]]) -> list[list[object]]:
    """Over the random landscapes, weighted so that the three histories are equally common."""
    said, true, weights = [], [], []
    for name, kind in LANDSCAPES.items():
        family = FAMILIES[kind]
        whole = sum(FAMILIES[k].share for k in LANDSCAPES.values() if FAMILIES[k][0] == family[0])
        records = rows[name] + rows[f"{name}, small study"]
        given = [r["histories"] for r in records if r["histories"]]
        said += given
        true += [np.arange(len(HISTORIES)) == family.history] * len(given)
        weights += [[family.share / whole] * len(HISTORIES)] * len(given)
    said, true, weights = np.ravel(said), np.ravel(true), np.ravel(weights)
    bins = np.digitize(said, BINS[1:-1])
    return [
        [
            f"{BINS[k]} to {BINS[k + 1]}",
            np.count_nonzero(bins == k),
            *(f"{np.average(v[bins == k], weights=weights[bins == k]):.2f}" for v in (said, true)),
        ]
        for k in np.unique(bins)
    ]


if __name__ == "__main__":
    scenarios = {name: partial(replicate, studies) for name, studies in SCENARIOS.items()}
    rows = experiment.run(scenarios, experiment.options(__doc__))
    meet = "lineages that meet (each an `expansion`)"
    columns = ["study", "replicates", "`expansion`", meet, "otherwise"]
    print_table(columns, [verdicts(*row) for row in rows.items()])
    if LANDSCAPES.keys() <= rows.keys():
        print_table(["probability", "cases", "mean given", "share true"], calibration(rows))
