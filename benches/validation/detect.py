"""How often `detect` says expansion: at equilibrium, and after an expansion.

    python benches/validation/detect.py [--quick] [--replicates N] [WORD...]

Prints Markdown rows as the scenarios finish; words, which are regular expressions, choose the
scenarios whose names match one.
The last column is one more run, on all replicates' SNPs together. With so much data, a null that
is too lenient shows even where single replicates are too noisy to tell.
"""

import argparse
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from detect_scenarios import EQUILIBRIA, EXPANSIONS, SCANS, Scenario, rescan, write_range
from typical_study import FRESH_SEEDS

import rangeexp_fast as rx

# The further ways to scan a scenario use only its first replicates.
MOST_RESCANS = 30


def row(name: str, results: list[rx.Detection], pooled: rx.Detection | None = None) -> str:
    verdicts = [result.verdict for result in results]
    cells = [
        name,
        str(len(results)),
        f"{np.mean([result.mean_fst for result in results]):.2f}",
        *(str(verdicts.count(v)) for v in ("no-signal", "edge-effects-possible", "expansion")),
        f"{pooled.statistic:.2f} / {pooled.critical_value:.2f}" if pooled else "",
    ]
    return f"| {' | '.join(cells)} |"


def run(scenario: Scenario, seeds: range, folder: Path) -> None:
    results: dict[str, list[rx.Detection]] = {way: [] for way in ("", *scenario.also)}
    at_equilibrium = scenario.arguments.get("preset") == "equilibrium"
    counts = []
    for seed in seeds:
        simulation = rx.simulate(seed=seed, threads=1, **scenario.arguments)
        if at_equilibrium:
            counts.append(simulation.derived)
        for way, found in results.items():
            if way and len(found) == MOST_RESCANS:
                continue
            option = {"with its map": "habitat", "--range": "range"}.get(way)
            maps: dict[str, Any] = {option: write_range(simulation, folder)} if option else {}
            found.append(rx.detect(SCANS[way](simulation), seed=seed, **maps))
    pooled = None
    if at_equilibrium:
        contigs = np.repeat(np.arange(len(counts)), len(counts[0]))
        pooled = rx.detect(rescan(simulation, derived=np.vstack(counts), contigs=contigs))
    print(row(scenario.name, results.pop(""), pooled), flush=True)
    for way, found in results.items():
        print(row(f"… {way}", found), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=FRESH_SEEDS[0])
    parser.add_argument("--quick", action="store_true", help="two replicates")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.replicates)
    warnings.simplefilter("ignore", rx.DataWarning)
    verdicts = "no-signal | edge-effects-possible | expansion"
    print(f"| scenario | replicates | F_ST | {verdicts} | pooled |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for scenario in [*EQUILIBRIA, *EXPANSIONS]:
            if any(re.search(word, scenario.name) for word in options.words):
                run(scenario, seeds[:2] if options.quick else seeds, Path(folder))


if __name__ == "__main__":
    main()
