"""Holds `scan --use-reads` to the true genotypes, on simulated reads with sequencing errors.

    python benches/validation/reads.py [--replicates N] [--development] [HISTORY ...]

For each history and way of sequencing, it prints the share of pairs whose ψ from reads is within
two standard errors of ψ from the true genotypes, polarised and not. The standard error is that of
the true genotypes, which is the smaller. It also counts the studies with a flagged population and,
for stable histories, those in which `detect` says expansion. Each stable study is sequenced in one
of the ways, in turn, so that their verdicts are independent.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from typical_study import DEVELOPMENT_SEEDS, FRESH_SEEDS, study

import rangeexp_fast as rx
from rangeexp_fast._results.unpolarised import unpolarised


class Sequencing(NamedTuple):
    """Mean depths, and chances that a read shows the other allele. Where there are two, the western
    half of the populations has the first, so that a bias would look like an expansion."""

    depths: tuple[float, ...]
    errors: tuple[float, ...] = (0.005,)


SEQUENCING = {
    "1x": Sequencing((1,)),
    "2x": Sequencing((2,)),
    "4x": Sequencing((4,)),
    "1x and 5x": Sequencing((1, 5)),
    "2x, errors 1% and 0.1%": Sequencing((2,), (0.01, 0.001)),
}
_TYPICAL = {"random_demes": 12, "diploids": 8, "snps": 20_000, "trees": 5000}
#: The forward wave, and the model of founder events; then the same two at equilibrium.
HISTORIES: dict[str, tuple[str, dict[str, Any]]] = {
    "recent": ("recent", {}),
    "founders": ("baseline", _TYPICAL),
    "stable": ("stable", {}),
    "equilibrium": ("baseline", {**_TYPICAL, "preset": "equilibrium", "width": 21, "height": 21}),
}
_MOST_READS = 31
_CELLS = np.array([b"\t%02d,%02d" % divmod(code, 32) for code in range(32 * 32)])


def write_reads(simulation: rx.Simulation, plan: Sequencing, seed: int, path: Path) -> None:
    """A VCF with FORMAT/AD and no GT. A sample's mean depth is within 30% of the plan's."""
    random = np.random.default_rng([seed, list(SEQUENCING.values()).index(plan)])
    x = simulation.places.xy[:, 0]
    diploids = simulation.genotypes.shape[1] // len(x)
    is_western = np.repeat(np.argsort(np.argsort(x)) < len(x) / 2, diploids)
    depth, error = (np.where(is_western, values[0], values[-1]) for values in plan)
    depth = depth * random.uniform(0.7, 1.3, len(depth))
    reads = random.poisson(depth, simulation.genotypes.shape).clip(0, _MOST_READS)
    shares = simulation.genotypes / 2
    derived = random.binomial(reads, shares + (1 - 2 * shares) * error)
    _write_vcf(simulation, _CELLS[32 * (reads - derived) + derived], path)


def _write_vcf(simulation: rx.Simulation, cells: NDArray[np.bytes_], path: Path) -> None:
    contigs = simulation.contigs
    positions = np.arange(len(contigs)) - np.searchsorted(contigs, contigs) + 1
    titles = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    with path.open("wb") as file:
        file.write("\t".join([*titles, *map(str, range(cells.shape[1]))]).encode() + b"\n")
        for contig, position, row in zip(contigs.tolist(), positions.tolist(), cells, strict=True):
            file.write(b"%d\t%d\t.\tA\tG\t.\t.\tAA=A\tAD%s\n" % (contig, position, row.tobytes()))


def write_samples(simulation: rx.Simulation, path: Path) -> None:
    diploids = simulation.genotypes.shape[1] // len(simulation.populations)
    places = zip(simulation.populations, simulation.places.xy.tolist(), strict=True)
    rows = [f"{name}\t{x}\t{y}" for name, (x, y) in places for _ in range(diploids)]
    path.write_text(
        "sample\tpopulation\tx\ty\n" + "".join(f"{n}\t{r}\n" for n, r in enumerate(rows))
    )


def close_pairs(scan: rx.Scan, truth: rx.Scan) -> float:
    return float(np.mean(np.abs(scan.pairs["psi"] - truth.pairs["psi"]) <= 2 * truth.pairs["se"]))


def measure(history: str, seeds: Sequence[int], folder: Path) -> None:
    name, changes = HISTORIES[history]
    reads, samples = folder / "reads.vcf", folder / "samples.tsv"
    is_stable = history in ("stable", "equilibrium")
    outcomes = defaultdict(list)
    for seed in seeds:
        simulation = study(name, seed, "complete", **changes)
        truth = simulation.scan(threads=1)
        write_samples(simulation, samples)
        plans = list(SEQUENCING.items())
        for label, plan in [plans[seed % len(plans)]] if is_stable else plans:
            write_reads(simulation, plan, seed, reads)
            scan = rx.scan(reads, samples, use_reads=True, threads=1)
            says_expansion = is_stable and rx.detect(scan).verdict == "expansion"
            polarised = close_pairs(scan, truth)
            without = close_pairs(unpolarised(scan), unpolarised(truth))
            outcomes[label].append(
                (polarised, without, bool(scan.summary["flagged"]), says_expansion)
            )
    for label, rows in outcomes.items():
        polarised, without, flagged, expansions = np.sum(rows, axis=0)
        print(
            f"| {history} | {label} | {len(rows)} | {polarised / len(rows):.1%} |"
            f" {without / len(rows):.1%} | {flagged:.0f} |"
            f" {f'{expansions:.0f}' if is_stable else ''} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("histories", nargs="*", default=list(HISTORIES))
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--development", action="store_true", help="use the development seeds")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rx.DataWarning)
    seeds = (DEVELOPMENT_SEEDS if arguments.development else FRESH_SEEDS)[: arguments.replicates]
    print("| history | reads | studies | within 2 SE | unpolarised | flagged | `expansion` |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for history in arguments.histories:
            measure(history, seeds, Path(folder))


if __name__ == "__main__":
    main()
