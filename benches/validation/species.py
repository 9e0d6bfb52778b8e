"""What the default run says of each real species, beside its known history: the table of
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

import rangeexp_fast as rx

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
SPECIES = {
    "humans": Species("hgdp", "Out of Africa", (-18, -35, 52, 15)),
    "monarch": Species(
        "species/monarch", "From North America across the Pacific", (-125, 15, -70, 50)
    ),
    "gracilaria": Species(
        "species/gracilaria", "Carried by people from north-east Honshu", (140, 37, 142.5, 40)
    ),
    "sceloporus": Species(
        "species/sceloporus", "Northwards from the south of its range", (-124, 30, -114, 40)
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
    "cassiope": Species(
        "species/cassiope", "After the ice, east from Beringia", (-168, 60, -135, 71)
    ),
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
    if (counts := folder / "counts.txt.gz").exists():
        return rx.scan(counts, coords=folder / "pops.tsv")
    [genotypes] = folder.glob("*.vcf.gz")
    if species.table:
        return rx.scan(genotypes, folder / species.table, **species.options)
    names = rx.scan(genotypes, individuals=True).populations
    return rx.scan(genotypes, {name: name.partition("_")[0] for name in names})


def judged(fit: rx.OriginFit, source: Box | None) -> tuple[str, str]:
    """The origin in words, and whether its region reaches the known source."""
    if fit.withheld:
        return (
            f"withheld: `{fit.withheld}`",
            "right verdict; no origin" if source else "cannot be judged",
        )
    x, y = fit.xy
    place = f"{abs(y):.0f}°{'NS'[y < 0]} {abs(x):.0f}°{'EW'[x < 0]}"
    words = f"about {place}, within {float(f'{fit.region_area:.2g}'):,.0f} km²"
    if source is None:
        return words, "cannot be judged"
    xs, ys = (np.linspace(source[axis], source[axis + 2], 40) for axis in (0, 1))
    reached = any(fit.region_contains(x, y) for x in xs for y in ys)
    return words, "right" if reached else "**wrong**"


def row(name: str, species: Species) -> list[str]:
    scan = scanned(species)
    detection = rx.detect(scan)
    verdict = f"`{detection.verdict}`" + (
        f" (`{detection.withheld}`)" if detection.withheld else ""
    )
    origin, outcome = "none", "undecided"
    if detection.verdict == "expansion":
        origin, outcome = judged(rx.origin(scan, verdict=detection).origins[0], species.source)
    summary = scan.summary
    data = f"{summary['populations']} places, {summary['sites_used']:,} SNPs"
    if summary["settings"]["ancestral"] == "none":
        data += ", unpolarised"
    flagged = len(summary["flagged"])
    first = "none"
    if len(scan.populations) - flagged >= 2:
        passed = scan.select(drop=list(summary["flagged"]))
        first = passed.populations[np.nanargmin(passed.population_table["psi_sum"])]
    return [name, data, species.history, str(flagged), first, verdict, origin, outcome]


if __name__ == "__main__":
    warnings.simplefilter("ignore", rx.DataWarning)
    columns = [
        "set",
        "data",
        "known history",
        "flagged",
        "lowest ψ sum",
        "verdict",
        "origin",
        "outcome",
    ]
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for name in sys.argv[1:] or SPECIES:
        print("| " + " | ".join(row(name, SPECIES[name])) + " |", flush=True)
