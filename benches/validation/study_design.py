"""How the verdict and the origin suffer in a smaller study: the table of docs/preparing-data.md.

Each replicate is one typical study of a recent wave, thinned in places, diploids or SNPs, and
scanned without ancestral alleles. It uses only true calls, so no sample is flagged.

    python benches/validation/study_design.py [REPLICATES]
"""

import sys
import warnings

import numpy as np
from typical_study import FRESH_SEEDS, study

import rangeexp_fast as rx
from rangeexp_fast._simulate.flaws import MISSING

#: Places, diploids at each, and SNPs before any are lost by thinning.
DESIGNS = [
    (12, 8, 20_000),
    (8, 8, 20_000),
    (5, 8, 20_000),
    (12, 4, 20_000),
    (12, 2, 20_000),
    (12, 8, 5_000),
    (12, 8, 2_000),
]


def thinned(simulation: rx.Simulation, places: int, diploids: int, snps: int) -> rx.Scan:
    """Whole loci are dropped, as when fewer are sequenced."""
    loci = np.unique(simulation.tree, return_inverse=True)[1]
    kept = loci % round(len(loci) / snps) == 0
    calls = simulation.genotypes[kept].reshape(kept.sum(), len(simulation.populations), -1)
    calls = calls[:, :places, :diploids]
    called = calls != MISSING
    return rx.scan_counts(
        (calls * called).sum(axis=2),
        2 * called.sum(axis=2),
        simulation.populations[:places],
        contigs=loci[kept],
        places=rx.Places(simulation.places.xy[:places]),
        ancestral="none",
        threads=1,
    )


def outcome(simulation: rx.Simulation, design: tuple[int, int, int]) -> tuple[bool, float, bool]:
    """Whether the verdict is `expansion`; the best fit's error, and whether its region holds."""
    scan = thinned(simulation, *design)
    fit = rx.origin(scan, verdict="expansion").origins[0]
    truth = simulation.origins[0]
    found = rx.detect(scan).verdict == "expansion"
    return found, float(np.hypot(*(fit.xy - truth))), fit.region_contains(*truth)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rx.DataWarning)
    seeds = FRESH_SEEDS[40:][: int(sys.argv[1]) if sys.argv[1:] else 50]
    simulations = (study("recent", seed) for seed in seeds)
    results = np.array([[outcome(s, design) for design in DESIGNS] for s in simulations])
    print("| places | diploids a place | SNPs | `expansion` | median error | the region holds it |")
    print("|---" * 6 + "|")
    for design, (found, error, held) in zip(DESIGNS, results.transpose(1, 2, 0), strict=True):
        sizes = " | ".join(f"{size:,}" for size in design)
        print(f"| {sizes} | {found.mean():.0%} | {np.median(error):.1f} | {held.mean():.0%} |")
