"""What the program says of each real species, scored against its known history: the tables of
docs/species.md. RANGEEXP_TEST_DATA names the folder of public data.

    python benches/validation/species.py [NAME ...]
"""

import os
import sys
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from experiment import print_table

import rangeexp_fast as rx
from rangeexp_fast._geography.geometry import KM_PER_DEGREE
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._inference.evidence.histories.classifier import HISTORIES
from rangeexp_fast._inference.origin.area_choice import search_areas
from rangeexp_fast._inference.origin.fit import DEFAULT_ESTIMATOR, Fit, fit_origin
from rangeexp_fast._inference.origin.groups import usable_populations
from rangeexp_fast._inference.results.region_words import RegionWords
from rangeexp_fast._inference.study import NO_MAPS, Study

Box = tuple[float, float, float, float]
Kind = Literal["spread", "contact", "no spread"]
#: A region earns credit if it is at most this share of the one that the places alone give, and
#: smaller than Africa, in million km². Both are judgements of what narrows an origin down.
NARROWED, AFRICA = 0.25, 30
#: The remedies that need only a flag. The second run takes those that the first one advises.
REMEDIES = {"--drop-flagged": "drop_flagged", "--between-individuals": "between_individuals"}


@dataclass(frozen=True)
class Species:
    """``source`` is the known source's west, south, east and north, if there is one."""

    folder: str
    history: str
    kind: Kind | None = None
    source: Box | None = None
    table: str = "pops.tsv"
    options: dict[str, Any] = field(default_factory=dict)


def _spread(name: str, history: str, source: Box) -> Species:
    return Species(f"species/{name}", history, "spread", source)


SPECIES = {
    "humans": Species("hgdp", "Out of Africa", "spread", (-18, -35, 52, 15)),
    "monarch": _spread("monarch", "From North America across the Pacific", (-125, 15, -70, 50)),
    "gracilaria": _spread("gracilaria", "By ship from north-east Honshu", (140, 37, 142.5, 40)),
    "sceloporus": _spread("sceloporus", "Northwards from California†", (-124, 30, -114, 40)),
    "athaliana": _spread("athaliana", "From southern Europe†; debated", (-10, 35, 45, 47)),
    "poplar": _spread("poplar", "After the ice, mainly from the south†", (-125, 38, -116, 49)),
    "fox": _spread("fox", "From near Melbourne, about 1874", (144, -38.5, 146, -37)),
    "cassiope": _spread("cassiope", "After the ice, from Beringia", (-168, 60, -135, 71)),
    "marsh wren": Species("species/marsh_wren", "Two lineages meet", "contact"),
    "barnacle": Species("species/barnacle", "Two lineages meet", "contact"),
    "clarkia": Species("species/clarkia", "Two groups that mix; a weak truth", "contact"),
    "tuna": Species("species/tuna", "No expansion†", "no spread"),
    "cutthroat": Species("species/cutthroat", "Contraction into isolated streams†", "no spread"),
    "amphipod": Species("amphipod", "Not known to us"),
    "anolis": Species("anolis", "Not known to us", table="meta.csv", options={"group_within": 300}),
}


class Run(NamedTuple):
    scan: rx.Scan
    detection: rx.Detection
    flags: list[str]


def run(species: Species, flags: list[str]) -> Run:
    folder = Path(os.environ["RANGEEXP_TEST_DATA"], species.folder)
    # The monarch's samples are only its counts, packed into diploids.
    if counts := list(folder.glob("*counts.txt.gz")):
        scan = rx.scan(counts, coords=folder / species.table)
    else:
        options = species.options | {REMEDIES[flag]: True for flag in flags}
        scan = rx.scan(list(folder.glob("*.vcf.gz")), folder / species.table, **options)
    return Run(scan, rx.detect(scan), flags)


def both_runs(species: Species) -> tuple[Run, Run]:
    """By default, and as that run advises."""
    first = run(species, [])
    advice = " ".join([*first.detection.warnings, first.detection.withheld_reason or ""])
    flags = [flag for flag in REMEDIES if flag in advice]
    return first, run(species, flags) if flags else first


def score(species: Species, detection: rx.Detection) -> str:
    """Undecided, unless the headline names a history."""
    named: dict[Kind, bool] = {
        "spread": detection.verdict == "expansion",
        "contact": bool(detection.lineages),
        "no spread": detection.headline.startswith("No trace"),
    }
    if not species.kind:
        return ""
    return "right" if named[species.kind] else "wrong" if any(named.values()) else "undecided"


def finding(species: Species, detection: rx.Detection) -> str:
    given = detection.histories and [100 * detection.histories[key] for key in HISTORIES]
    histories = f" ({' / '.join(f'{p:.0f}' for p in given)})" if given else ""
    mark = f"**{mark}**: " if (mark := score(species, detection)) else ""
    return f"{mark}`{detection.withheld or detection.verdict}`{histories}"


def verdict_row(name: str, default: Run, advised: Run) -> list[object]:
    species, summary = SPECIES[name], default.scan.summary
    flagged = f", {len(summary['flagged'])} flagged" if summary["flagged"] else ""
    again = f"`{' '.join(advised.flags)}`: {finding(species, advised.detection)}"
    return [
        name,
        f"{summary['populations']}{flagged}; {summary['sites_used']:,}",
        species.history,
        finding(species, default.detection),
        again if advised.flags else "",
    ]


def region(fit: Fit, probability: np.ndarray, source: Box) -> tuple[float, bool]:
    """The area of a surface's 95% region in million km², and whether it reaches the source."""
    grid, cells = fit.area.grid, fit.area.cells
    areas = grid.relative_areas.flat[cells] * np.prod(grid.step * KM_PER_DEGREE) / 1e6
    within = Grid(Bounds(*source), 1, 1, True).covers(grid.centres(cells))
    within |= cells == grid.nearest_cells(np.reshape(source, (2, 2)).mean(axis=0))
    densest = np.argsort(-probability / areas)
    inside = densest[: np.searchsorted(probability[densest].cumsum(), 0.95) + 1]
    return areas[inside].sum(), bool(within[inside].any())


def origin_row(name: str, source: Box, advised: Run) -> list[object]:
    """With an expansion assumed, whatever the verdict."""
    shown = rx.origin(advised.scan, assume_expansion=True).origins[0]
    study = Study.of(advised.scan, keep_flagged=False)
    members, places = usable_populations(study.scan, [])
    areas = {k: v for k, (v, _) in search_areas(places, shown.populations, NO_MAPS, None).items()}
    fit = fit_origin(DEFAULT_ESTIMATOR, study, study.scan, members, areas, 0)
    assert fit
    area, is_reached = region(fit, fit.posterior, source)
    blind, _ = region(fit, fit.location.prior, source)
    is_narrow = area <= NARROWED * blind and area < AFRICA
    mark = "wrong" if not is_reached else "right" if is_narrow else "too wide"
    sizes = [f"{float(f'{each:.2g}'):g}" for each in (area, blind)]
    return [name, RegionWords(shown).where, *sizes, f"**{mark}**"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", rx.DataWarning)
    runs = {name: both_runs(SPECIES[name]) for name in sys.argv[1:] or SPECIES}
    print_table(
        ["set", "places; SNPs", "known history", "by default", "as that run advises"],
        [verdict_row(name, *both) for name, both in runs.items()],
    )
    for k, title in enumerate(("By default", "As advised")):
        print(title, Counter(score(SPECIES[name], runs[name][k].detection) for name in runs), "\n")
    sources = {name: SPECIES[name].source for name in runs}
    print_table(
        ["set", "the origin is said to be", "95% region", "by the places alone", "score"],
        [origin_row(name, box, runs[name][1]) for name, box in sources.items() if box],
    )
