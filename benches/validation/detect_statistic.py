"""Which statistic best tells an expansion from edge effects?

    python benches/validation/detect_statistic.py [--quick]

Every data set has 6 × 6 diploids, 10,000 SNPs and a mean F_ST near 0.24. A statistic's threshold
is its mean plus 1.645 standard deviations in whichever simulated equilibrium makes that highest.
A cell is how far the mean under an expansion exceeds the threshold, in standard deviations under
the expansion: 0 is a power of a half, and 0.84 of 80%.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from detect_scenarios import lattice, rescan, with_thin_samples
from numpy.typing import NDArray

import rangeexp_fast as rx
from rangeexp_fast._inference.evidence.stable_range.ratios import Contrasts, Ratios
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._stats.two_copies import TwoCopyPairs

STILL = {"preset": "equilibrium", "demes": lattice(0, 5, 6), "height": 6}
EQUILIBRIA: list[dict[str, Any]] = [
    STILL | {"width": 6, "migration": 0.9},
    STILL | {"width": 30, "migration": 0.85},
]
EXPANSIONS: dict[str, dict[str, Any]] = {
    "baseline": {},
    "round front": {"front": "round"},
    "central origin": {"origins": [(50, 50)]},
}


def _ratios(scan: rx.Scan) -> NDArray[np.float64]:
    return np.asarray(scan.psi.sum(axis=0) / scan.matrix("fst").sum(axis=0))


def _source(scan: rx.Scan) -> int:
    return int(scan.psi.sum(axis=0).argmax())


def _less_two_errors(scan: rx.Scan) -> float:
    assert scan.places is not None
    pairs = TwoCopyPairs.of(contents_of(scan).sums, scan.pairs)
    first, second = (member[pairs.defined] for member in np.triu_indices(len(scan.populations), 1))
    ratios = Ratios(scan, pairs, pairs.defined, Contrasts(scan.places.xy, (first, second)))
    return float((ratios.observed - ratios.allowance)[ratios.source])


def statistics(scan: rx.Scan) -> dict[str, float]:
    mean_fst = scan.pairs["fst"].mean()
    return {
        "mean abs ψ / mean F_ST": np.abs(scan.pairs["psi"]).mean() / mean_fst,
        "lowest ψ sum / mean F_ST": scan.psi.sum(axis=0).max() / mean_fst,
        "source ratio at the lowest ψ sum": _ratios(scan)[_source(scan)],
        "largest source ratio": _ratios(scan).max(),
        "largest source ratio less 2 SE": _less_two_errors(scan),
    }


def cross_fitted(simulation: rx.Simulation) -> float:
    """The source ratio in each half of the data, at the other half's lowest ψ sum."""
    half = len(simulation.tree) // 2
    one, other = (rescan(simulation, part) for part in (slice(half), slice(half, None)))
    return float(_ratios(one)[_source(other)] + _ratios(other)[_source(one)]) / 2


def measure(arguments: dict[str, Any], replicates: int) -> dict[tuple[str, bool], list[float]]:
    """Each statistic in each replicate, without and with three thinly genotyped samples."""
    values: dict[tuple[str, bool], list[float]] = {}
    scans: dict[bool, Callable[[rx.Simulation], rx.Scan]] = {False: rescan, True: with_thin_samples}
    for seed in range(replicates):
        simulation = rx.simulate(seed=seed, snps=10_000, threads=1, **arguments)
        values.setdefault(("source ratio, source picked on other blocks", False), []).append(
            cross_fitted(simulation)
        )
        for thin, scan in scans.items():
            for name, value in statistics(scan(simulation)).items():
                values.setdefault((name, thin), []).append(value)
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="three replicates instead of 30")
    replicates = 3 if parser.parse_args().quick else 30
    warnings.simplefilter("ignore", rx.DataWarning)
    still = [measure(arguments, replicates) for arguments in EQUILIBRIA]
    moving = [measure(arguments, replicates) for arguments in EXPANSIONS.values()]
    print(f"| statistic | thin samples | threshold | {' | '.join(EXPANSIONS)} |")
    print("|---" * (3 + len(moving)) + "|")
    for key in sorted(still[0], key=lambda key: key[1]):
        threshold = max(np.mean(v[key]) + 1.645 * np.std(v[key], ddof=1) for v in still)
        margins = [f"{(np.mean(v[key]) - threshold) / np.std(v[key], ddof=1):.1f}" for v in moving]
        print(f"| {key[0]} | {('no', 'yes')[key[1]]} | {threshold:.2f} | {' | '.join(margins)} |")


if __name__ == "__main__":
    main()
