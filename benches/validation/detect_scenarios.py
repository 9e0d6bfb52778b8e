"""The simulations that `detect` is held to, and the ways of scanning them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import rangeexp_fast as rx
from rangeexp_fast._simulate.files import write_habitat


def lattice(first: int, last: int, count: int) -> list[tuple[int, ...]]:
    """Demes in `count` rows and columns."""
    return list(product(spaced(first, last, count), repeat=2))


def spaced(first: int, last: int, count: int) -> list[int]:
    return [round(place) for place in np.linspace(first, last, count).tolist()]


def rescan(simulation: rx.Simulation, sites: slice = slice(None), **changes: Any) -> rx.Scan:
    """Scan some of a simulation's SNPs, with changes to the arguments of `scan_counts`."""
    derived = changes.get("derived", simulation.derived[sites])
    arguments = {
        "derived": derived,
        "called": 2 * simulation.settings["diploids"],
        "populations": simulation.populations,
        "contigs": simulation.contigs[sites],
        "positions": np.ones(len(derived), int),
        "places": simulation.places,
        "threads": 1,
    }
    return rx.scan_counts(**arguments | changes)


def write_range(simulation: rx.Simulation, folder: Path) -> Path:
    """The simulation's whole habitat, as a map file."""
    path = folder / "range.asc"
    write_habitat(simulation.habitat, path)
    return path


def with_thin_samples(simulation: rx.Simulation) -> rx.Scan:
    """Every twelfth population is called at one SNP in a hundred."""
    called = np.full(simulation.derived.shape, 2 * simulation.settings["diploids"], np.uint16)
    called[np.arange(len(called)) % 100 > 0, 5::12] = 0
    return rescan(simulation, derived=np.minimum(simulation.derived, called), called=called)


def _on_the_globe(simulation: rx.Simulation) -> rx.Scan:
    """Turned by 30°, half a degree of latitude to a deme, across the date line at 60°N."""
    turned = (simulation.places.xy @ [1, 1j]) * np.exp(1j * np.pi / 6) / 2
    latitude = 60 + turned.imag
    longitude = 179 + turned.real / np.cos(np.radians(latitude))
    xy = np.stack([(longitude + 180) % 360 - 180, latitude], -1)
    return rescan(simulation, places=rx.Places(xy, geographic=True))


SCANS: dict[str, Callable[[rx.Simulation], rx.Scan]] = {
    "": rescan,
    "project 6": lambda s: rescan(s, project=6),
    "5 blocks": lambda s: rescan(s, contigs=s.contigs // 41),
    "no blocks": lambda s: rescan(s, contigs=s.contigs * 0),
    "on the globe": _on_the_globe,
    "with its map": rescan,
    "--range": rescan,
    "unpolarised": lambda s: rescan(s, ancestral="none"),
    "thin samples": with_thin_samples,
}


@dataclass(frozen=True)
class Scenario:
    """Arguments for `simulate`, and further ways to scan each replicate: keys of `SCANS`."""

    name: str
    arguments: dict[str, Any] = field(default_factory=dict)
    also: tuple[str, ...] = ()


def _still(
    name: str,
    shape: tuple[int, int],
    migration: float,
    demes: Sequence[tuple[int, ...]],
    trees: int,
    *also: str,
    **more: Any,
) -> Scenario:
    """Equilibrium, with as many gene trees as take a few tenths of a second, and linked SNPs."""
    width, height = shape
    arguments = {"preset": "equilibrium", "width": width, "height": height, "demes": demes}
    arguments |= {"migration": migration, "trees": trees, "snps": 4 * trees}
    return Scenario(f"{name}, {width} × {height}, M {migration:g}", arguments | more, also)


def _u_shape() -> Scenario:
    habitat = np.ones((15, 15), bool)
    habitat[4:, 4:11] = False
    demes = [(x, y) for x, y in lattice(0, 14, 5) if habitat[y, x]]
    return _still("U-shaped", (15, 15), 1, demes, 2_000, "with its map", habitat=habitat)


EQUILIBRIA = [
    _still("6 × 6 to the edges", (9, 9), 0.25, lattice(0, 8, 6), 4_000),
    _still("6 × 6 to the edges", (9, 9), 5, lattice(0, 8, 6), 2_000),
    _still("6 × 6 to the edges", (21, 21), 1, lattice(0, 20, 6), 1_000),
    _still("4 × 4 to the edges", (41, 41), 5, lattice(0, 40, 4), 200),
    _still("3 × 3 to the edges", (41, 41), 0.25, lattice(0, 40, 3), 1_500),
    _still("interior", (21, 21), 1, lattice(6, 14, 5), 1_000),
    _still("corner", (41, 41), 1, lattice(0, 9, 4), 500),
    _still("corner", (15, 15), 5, lattice(0, 3, 4), 1_000),
    _still(
        "diagonal transect", (21, 21), 0.25, [(x, x) for x in spaced(0, 20, 6)], 4_000, "--range"
    ),
    _still("whole line", (41, 1), 5, [(x, 0) for x in spaced(0, 40, 9)], 3_000),
    _still("end of a line", (41, 1), 1, [(x, 0) for x in range(8)], 6_000, "--range"),
    # As lopsided as the least favourable habitat, so the rate should come closest to 5% here.
    _still(
        "strip's end",
        (15, 3),
        1,
        lattice(0, 2, 3),
        5_000,
        *("project 6", "5 blocks", "no blocks", "on the globe", "unpolarised", "--range"),
        diploids=3,
        shared=False,
        snps=2_500,
    ),
    # Every deme is like every other, so ψ is 0 and the global test should reject in 5%.
    _still("no edge effect", (2, 2), 1, lattice(0, 1, 2), 2_000),
    _still("two populations", (21, 21), 1, [(0, 0), (10, 10)], 2_000, shared=False),
    _u_shape(),
]

_FEWER = {"snps": 10_000}

EXPANSIONS = [
    Scenario("baseline", also=("thin samples", "unpolarised")),
    Scenario("baseline, SNPs on 30,000 trees", {"trees": 30_000}),
    Scenario("baseline, 10,000 SNPs", _FEWER),
    Scenario("round front, 10,000 SNPs", {"front": "round", **_FEWER}),
    Scenario("central origin, 10,000 SNPs", {"origins": [(50, 50)], **_FEWER}),
    Scenario("line, 10,000 SNPs", {"preset": "line", **_FEWER}),
    Scenario("transect", {"demes": [(x, 25) for x in spaced(35, 95, 6)]}, ("--range",)),
]
