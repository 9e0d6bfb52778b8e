"""Simulates a native range and every kind of introduction from it, with msprime.

One set of gene trees holds all the populations, and a scenario is a choice among them. The counts
are kept in the folder that RANGEEXP_SIMULATION_CACHE names, if it is set.
"""

import os
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import msprime
import numpy as np
from numpy.typing import NDArray

import rangeexp_fast as rx

NATIVES = [f"n{k}" for k in range(10)]
#: Stepping stones in a line or in two rows, or a chain of splits with no gene flow since.
RANGES = ("coast", "grid", "splits")
SIZE, DIPLOIDS, SNPS = 5000, 8, 5000
#: Unlinked loci without recombination, as from RADseq. Each has several SNPs.
LOCI = 1000
#: Generations since the first introductions, and since those that came by way of another.
FIRST, SECOND = 100, 50


@dataclass(frozen=True)
class Invasion:
    """
    Attributes:
        source: The native population from which all but one of the introductions came.
        other: The second source of the mixture, which is no neighbour of the first.
        neighbour: A native population next to the source.
        lost: The share of diversity that each founding cost.
        derived: By population, the derived copies at each SNP.
    """

    native_range: str
    source: str
    other: str
    neighbour: str
    lost: dict[str, float]
    loci: NDArray[np.int64]
    derived: dict[str, NDArray[np.int64]]

    def scan(self, populations: dict[str, str]) -> rx.Scan:
        """Of these populations, each under the name that is its key."""
        derived = np.column_stack([self.derived[name] for name in populations.values()])
        varies = np.flatnonzero(derived.any(axis=1) & (derived < 2 * DIPLOIDS).any(axis=1))
        kept = varies[np.linspace(0, len(varies) - 1, min(SNPS, len(varies))).astype(int)]
        return rx.scan_counts(
            derived[kept],
            np.full(derived[kept].shape, 2 * DIPLOIDS),
            list(populations),
            contigs=[f"locus{locus}" for locus in self.loci[kept]],
            positions=kept + 1,
            threads=1,
        )


def invasion(seed: int) -> Invasion:
    folder = os.environ.get("RANGEEXP_SIMULATION_CACHE")
    if not folder:
        return _simulated(seed)
    path = Path(folder, f"invasion-{seed}.pickle")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(pickle.dumps(_simulated(seed)))
        path.with_suffix(".part").replace(path)
    cached: Invasion = pickle.loads(path.read_bytes())
    return cached


def _simulated(seed: int) -> Invasion:
    rng = np.random.default_rng(seed)
    native_range = RANGES[seed % len(RANGES)]
    model = msprime.Demography()
    steps = _add_natives(model, native_range, rng)
    at = int(rng.integers(len(NATIVES)))
    source, neighbour, other = (
        NATIVES[k]
        for k in (at, *(rng.choice(np.flatnonzero(m)) for m in (steps[at] == 1, steps[at] > 1)))
    )
    lost: dict[str, float] = {}

    def found(name: str, parents: Sequence[str], time: float, least: float, most: float) -> None:
        lost[name] = rng.uniform(least, most)
        model.add_population(name=name, initial_size=SIZE)
        strength = -2 * SIZE * np.log(1 - lost[name])
        model.add_instantaneous_bottleneck(time - 0.5, population=name, strength=strength)
        shares = [rng.uniform(0.3, 0.7)] * (len(parents) - 1) + [1]
        for parent, share in zip(parents, shares, strict=True):
            model.add_mass_migration(time, source=name, dest=parent, proportion=share)

    found("direct", [source], FIRST, 0.05, 0.3)
    found("independent", [source], FIRST, 0.05, 0.3)
    found("mixture", [source, other], FIRST, 0.05, 0.3)
    found("onward", ["direct"], SECOND, 0.05, 0.3)
    found("sister", ["direct"], SECOND, 0.05, 0.3)
    # These stand in for a native population, as it would be after a crash.
    found("crashed_source", [source], SECOND, 0.1, 0.3)
    found("crashed_neighbour", [neighbour], SECOND, 0.4, 0.6)
    model.sort_events()
    loci, derived = _counts(model, seed)
    return Invasion(native_range, source, other, neighbour, lost, loci, derived)


def _add_natives(
    model: msprime.Demography, native_range: str, rng: np.random.Generator
) -> NDArray[np.int64]:
    """Returns the steps between each two. F_ST between neighbours is about 0.02 to 0.08."""
    for name in NATIVES:
        model.add_population(name=name, initial_size=SIZE * rng.uniform(0.5, 1.5))
    number = np.arange(len(NATIVES))
    xy = np.column_stack(np.divmod(number, 2 if native_range == "grid" else 1))
    steps: NDArray[np.int64] = np.abs(xy[:, None] - xy).sum(axis=2)
    fst = np.exp(rng.uniform(np.log(0.02), np.log(0.08)))
    if native_range == "splits":
        for k in number[1:]:
            time = 2 * SIZE * fst * (1 + (len(NATIVES) - 1 - k) / 2)
            model.add_mass_migration(time, source=NATIVES[k], dest=NATIVES[k - 1], proportion=1)
        return steps
    rate = 1 / (8 * SIZE * fst) / (2 if native_range == "grid" else 1)
    for i, j in np.argwhere(steps == 1):
        model.set_migration_rate(NATIVES[i], NATIVES[j], rate)
    # The range was one population once, which also bounds the time that a gene tree takes.
    for name in NATIVES[1:]:
        model.add_mass_migration(4 * SIZE, source=name, dest=NATIVES[0], proportion=1)
    model.add_migration_rate_change(4 * SIZE, rate=0)
    model.add_population_parameters_change(4 * SIZE, initial_size=10 * SIZE, population=NATIVES[0])
    return steps


def _counts(
    model: msprime.Demography, seed: int
) -> tuple[NDArray[np.int64], dict[str, NDArray[np.int64]]]:
    """Mutations fall on the branches in proportion to their lengths."""
    names = [population.name for population in model.populations]
    trees = msprime.sim_ancestry(
        dict.fromkeys(names, DIPLOIDS), demography=model, num_replicates=LOCI, random_seed=seed + 1
    )
    rng, rate = np.random.default_rng([seed, 1]), None
    loci, derived = [], []
    for locus, sequence in enumerate(trees):
        tree, times = sequence.first(), sequence.nodes_time
        lengths = times[sequence.edges_parent] - times[sequence.edges_child]
        rate = rate or 2.5 * SNPS / LOCI / lengths.sum()
        for node in np.repeat(sequence.edges_child, rng.poisson(rate * lengths)):
            carriers = np.fromiter(tree.samples(node), int)
            derived.append(np.bincount(carriers // (2 * DIPLOIDS), minlength=len(names)))
            loci.append(locus)
    return np.array(loci), dict(zip(names, np.array(derived).T, strict=True))
