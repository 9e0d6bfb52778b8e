"""What the default run says of each real species, beside its known history: the tables of
docs/species.md. RANGEEXP_TEST_DATA names the folder of public data.

    python benches/validation/species.py [NAME ...]
"""

import os
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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


@dataclass(frozen=True)
class Species:
    """``source`` is the known source's west, south, east and north, if there is one."""

    folder: str
    history: str
    source: Box | None = None
    table: str | None = "pops.tsv"
    options: dict[str, Any] = field(default_factory=dict)


_ATHALIANA = "From the south or south-east of Europe†; debated"
_SCELOPORUS = "Northwards from the south of its range"
_CASSIOPE = ("species/cassiope", "After the ice, east from Beringia", (-168, 60, -135, 71))
SPECIES = {
    "humans": Species("hgdp", "Out of Africa", (-18, -35, 52, 15)),
    "monarch": Species(
        "species/monarch", "From North America across the Pacific", (-125, 15, -70, 50)
    ),
    "gracilaria": Species(
        "species/gracilaria", "Carried by people from north-east Honshu", (140, 37, 142.5, 40)
    ),
    "sceloporus": Species("species/sceloporus", _SCELOPORUS, (-124, 30, -114, 40)),
    "sceloporus, `--between-individuals`": Species(
        "species/sceloporus",
        _SCELOPORUS,
        (-124, 30, -114, 40),
        options={"between_individuals": True},
    ),
    "athaliana": Species("species/athaliana", _ATHALIANA, (-10, 35, 45, 47)),
    "athaliana, `--between-individuals`": Species(
        "species/athaliana", _ATHALIANA, (-10, 35, 45, 47), options={"between_individuals": True}
    ),
    "poplar": Species(
        "species/poplar",
        "After the ice, from the south and perhaps the north†",
        (-125, 38, -116, 49),
    ),
    "fox": Species("species/fox", "From near Melbourne, about 1874", (144, -38.5, 146, -37)),
    "cassiope": Species(*_CASSIOPE),
    "cassiope, `--drop-flagged`": Species(*_CASSIOPE, options={"drop_flagged": True}),
    "marsh wren": Species("species/marsh_wren", "Two lineages meet"),
    "barnacle": Species("species/barnacle", "Two lineages meet"),
    "clarkia": Species("species/clarkia", "Two groups that mix; a weak truth"),
    "tuna": Species("species/tuna", "No expansion†"),
    "cutthroat": Species("species/cutthroat", "Contraction into isolated streams†"),
    "amphipod": Species("amphipod", "Not known to us"),
    "anolis": Species("anolis", "Not known to us", table="meta.csv", options={"group_within": 300}),
    "Yoruba and CEU": Species("yri_ceu", "Out of Africa", table="popfile.txt"),
    "arenosa": Species("arenosa", "Not known to us", table=None),
}


def scanned(species: Species) -> rx.Scan:
    folder = Path(os.environ["RANGEEXP_TEST_DATA"], species.folder)
    # The monarch's samples are only its counts, packed into diploids.
    for counts in folder.glob("*counts.txt.gz"):
        return rx.scan(counts, coords=folder / "pops.tsv")
    [genotypes] = folder.glob("*.vcf.gz")
    if species.table:
        return rx.scan(genotypes, folder / species.table, **species.options)
    names = rx.scan(genotypes, individuals=True).populations
    return rx.scan(genotypes, {name: name.partition("_")[0] for name in names})


def reach(fit: Fit, probability: np.ndarray, source: Box) -> str:
    """The least contour of a surface that reaches the source, and its area in million km²; then
    the probability that the surface gives to the source itself."""
    grid, cells = fit.area.grid, fit.area.cells
    areas = grid.relative_areas.flat[cells] * np.prod(grid.step * KM_PER_DEGREE) / 1e6
    within = Grid(Bounds(*source), 1, 1, True).covers(grid.centres(cells))
    within |= cells == grid.nearest_cells(np.reshape(source, (2, 2)).mean(axis=0))
    density = probability / areas
    if not (best := density[within].max(initial=0)):
        return "none"
    # Cells that are about as probable are tied, or a flat surface would get credit by chance.
    inside = density >= 0.9 * best
    area, within_it = (float(f"{v:.2g}") for v in (areas[inside].sum(), probability[within].sum()))
    return f"{probability[inside].sum():.0%}, {area:g}; {100 * within_it:g}%"


def verdict_row(name: str, species: Species, scan: rx.Scan) -> list[object]:
    detection, summary = rx.detect(scan), scan.summary
    data = f"{summary['populations']} places, {summary['sites_used']:,} SNPs"
    histories = detection.histories and [detection.histories[key] for key in HISTORIES]
    return [
        name,
        data + (", unpolarised" if summary["settings"]["ancestral"] == "none" else ""),
        species.history,
        len(summary["flagged"]),
        f"`{detection.withheld or detection.verdict}`",
        " / ".join(f"{100 * p:.0f}" for p in histories) if histories else "",
    ]


def origin_row(name: str, source: Box, scan: rx.Scan) -> list[object]:
    """With an expansion assumed, whatever the verdict."""
    shown = rx.origin(scan, assume_expansion=True).origins[0]
    study = Study.of(scan, keep_flagged=False)
    members, places = usable_populations(study.scan, [])
    areas = {k: v for k, (v, _) in search_areas(places, shown.populations, NO_MAPS, None).items()}
    fit = fit_origin(DEFAULT_ESTIMATOR, study, study.scan, members, areas, 0)
    assert fit
    surfaces = (fit.posterior, fit.location.prior)
    return [name, RegionWords(shown).where, *(reach(fit, each, source) for each in surfaces)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", rx.DataWarning)
    scans = {name: scanned(SPECIES[name]) for name in sys.argv[1:] or SPECIES}
    print_table(
        ["set", "data", "known history", "flagged", "finding", "histories (%)"],
        [verdict_row(name, SPECIES[name], scan) for name, scan in scans.items()],
    )
    sources = {name: SPECIES[name].source for name in scans if name != "athaliana"}
    print_table(
        ["set", "the origin is said to be", "with the genotypes", "with the places alone"],
        [origin_row(name, source, scans[name]) for name, source in sources.items() if source],
    )
