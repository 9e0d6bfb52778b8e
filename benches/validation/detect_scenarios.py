"""The simulated studies that `detect` is held to.

A scenario gives, for a seed, one or more rows: a name, a scan, and the options for `detect`.
"""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from landscape_studies import landscape_study
from typical_study import studies, write_range

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._simulate.landscapes.history import Kind

Rows = Iterator[tuple[str, rx.Scan, dict[str, Any]]]
Studies = Callable[[int], Rows]
#: Of each hundred replicates. A verdict takes much longer with a map.
MOST_WITH_A_MAP = 20
_MAPS = {"--range", "--habitat"}
NO_OUTGROUP_AND_MAF = "commoner-ref+maf"
LANDSCAPES: dict[str, Kind] = {
    "landscape, stable": "stable",
    "landscape, fragmented": "fragmented",
    "landscape, several refuges": "refuges",
    "landscape, one wave": "wave",
    "landscape, jumps": "jumps",
}


def shuffled(scan: rx.Scan, seed: int) -> rx.Scan:
    contents = contents_of(scan)
    assert contents.places
    xy = np.random.default_rng(seed).permutation(contents.places.xy)
    return rx.Scan(replace(contents, places=rx.Places(xy, contents.places.geographic)))


def landscape(kind: Kind, seed: int) -> Rows:
    _, scan = landscape_study(kind, seed)
    yield "", scan, {}
    yield "small study", landscape_study(kind, seed, small=True)[1], {}
    if kind == "wave":
        yield "shuffled", shuffled(scan, seed), {}


def simulated(history: str, rows: Sequence[str], changes: dict[str, Any], seed: int) -> Rows:
    """A row is a flaw of `typical_study`, a way to analyse it, or both with a comma between."""
    ways = {*_MAPS, "--ancestral ref", "shuffled", "format 1"}
    parts = {row: set(row.split(", ")) - {""} for row in ("", *rows)}
    flaws = {row: "+".join(sorted(each - ways)) or "clean" for row, each in parts.items()}
    flawed = studies(history, seed, set(flaws.values()), **changes)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for row, way in parts.items():
            if way & _MAPS and seed % 100 >= MOST_WITH_A_MAP:
                continue
            simulation = flawed[flaws[row]]
            if way & {"--ancestral ref", "format 1"}:
                scan = _with_ref_ancestral(simulation, folder, old="format 1" in way)
            else:
                scan = simulation.scan(threads=1)
            maps = {o[2:]: write_range(simulation, folder) for o in way & _MAPS}
            yield row, shuffled(scan, seed) if "shuffled" in way else scan, maps


def admixed_middle(seed: int) -> Rows:
    """A stable range whose middle has taken in genes from its most distinct population."""
    simulation = studies("stable", seed, ["complete"])["complete"]
    xy, copies = simulation.places.xy, 2 * simulation.settings["diploids"]
    derived, random = simulation.derived.astype(int), np.random.default_rng(seed)
    donor = simulation.scan(threads=1).matrix("fst").sum(axis=1).argmax()
    middle = [k for k in np.argsort(np.hypot(*(xy - xy.mean(axis=0)).T)) if k != donor]
    for target, taken in zip(middle, (copies // 2, copies // 3, copies // 4), strict=False):
        own, theirs = derived[:, target], derived[:, donor]
        derived[:, target] = random.hypergeometric(own, copies - own, copies - taken)
        derived[:, target] += random.binomial(taken, theirs / copies)
    names, places = simulation.populations, simulation.places
    yield "", rx.scan_counts(derived, copies, names, contigs=simulation.contigs, places=places), {}


def _with_ref_ancestral(simulation: rx.Simulation, folder: Path, *, old: bool) -> rx.Scan:
    """Format 1 took REF as ancestral, and has fewer sums."""
    simulation.save(folder)
    scan = rx.scan(folder / "simulated.vcf.gz", folder / "pops.tsv", ancestral="ref", threads=1)
    contents = contents_of(scan)
    sums = replace(contents.sums, diversity_blocks=None, samples=None)
    return rx.Scan(replace(contents, sums=sums)) if old else scan


def scenario(history: str, *rows: str, **changes: Any) -> Studies:
    return partial(simulated, history, rows, changes)


def only_the_first(count: int, studies: Studies, seed: int) -> Rows:
    """Of each hundred replicates."""
    return studies(seed) if seed % 100 < count else iter(())


def lattice(first: int, last: int, count: int) -> list[tuple[int, ...]]:
    """Demes in `count` rows and columns."""
    return list(product(spaced(first, last, count), repeat=2))


def spaced(first: int, last: int, count: int) -> list[int]:
    return [round(place) for place in np.linspace(first, last, count).tolist()]


def equilibrium(
    shape: tuple[int, int], migration: float, demes: object, trees: int, *rows: str, **more: Any
) -> Studies:
    """The paper's model, with as many gene trees as take a few tenths of a second."""
    settings = {"width": shape[0], "height": shape[1], "migration": migration, "demes": demes}
    return scenario("equilibrium", *rows, **settings | {"trees": trees, "snps": 4 * trees} | more)


def _u_shape() -> Studies:
    habitat = np.ones((15, 15), bool)
    habitat[4:, 4:11] = False
    demes = [(x, y) for x, y in lattice(0, 14, 5) if habitat[y, x]]
    return equilibrium((15, 15), 1, demes, 2_000, "--habitat", habitat=habitat)


_REF = "--ancestral ref"
_STABLE_FLAWS = ("genome-ref", NO_OUTGROUP_AND_MAF, "missing", "dropout", "contamination")
SCENARIOS: dict[str, Studies] = {
    **{name: partial(landscape, kind) for name, kind in LANDSCAPES.items()},
    "stable": scenario("stable", *_STABLE_FLAWS, f"genome-ref, {_REF}", "genome-ref, format 1"),
    "stable, patchy": scenario("stable+patchy", "--range"),
    "stable, abundant centre": scenario("stable+abundant-centre", NO_OUTGROUP_AND_MAF, "--range"),
    "stable, transect": scenario("stable", "--range", demes=[(x, 3) for x in spaced(0, 11, 8)]),
    "stable, admixed middle": admixed_middle,
    "recent wave": scenario("recent", NO_OUTGROUP_AND_MAF, "--range", "shuffled"),
    "older wave": scenario("older", NO_OUTGROUP_AND_MAF, "shuffled"),
    "recent wave, transect": scenario(
        "recent", "--range", demes=[(x, 5) for x in spaced(0, 19, 8)]
    ),
    "equilibrium, 6 × 6 to the edges": equilibrium((9, 9), 5, lattice(0, 8, 6), 2_000),
    "equilibrium, corner": equilibrium((41, 41), 1, lattice(0, 9, 4), 500),
    "equilibrium, end of a line": equilibrium(
        (41, 1), 1, [(x, 0) for x in range(8)], 6_000, "--range"
    ),
    "equilibrium, end of a strip": equilibrium(
        (15, 3), 1, lattice(0, 2, 3), 5_000, "--range", diploids=3, shared=False, snps=2_500
    ),
    "equilibrium, U": _u_shape(),
    "baseline, 100,000 SNPs": scenario("baseline", _REF, "shuffled"),
    "baseline, round front, 100,000 SNPs": scenario("baseline", _REF, front="round"),
    "baseline, 10,000 SNPs": scenario("baseline", _REF, snps=10_000),
    "baseline, round front, 10,000 SNPs": scenario("baseline", _REF, front="round", snps=10_000),
    "two origins": scenario("two-origins"),
    # No history like these was learned from, and none was looked at while the method was made.
    "held out: a front six times as fast one way": scenario("recent+fast-axis"),
    "held out: rare long jumps": scenario("recent+jumps"),
    "held out: two waves from one stock": scenario("recent", origins=[(1, 2), (18, 17)]),
}
for _name, _studies in SCENARIOS.items():
    if "transect" in _name or "held out" in _name:
        SCENARIOS[_name] = partial(only_the_first, 50, _studies)
