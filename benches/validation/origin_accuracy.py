"""How far the fitted origin is from the true one, and how often each contour holds it.

    python benches/validation/origin_accuracy.py [--replicates N] [--log FILE] [WORD...]

The first table counts every replicate, with an expansion assumed. *Given* counts those in which a
plain run gives the contours. The second is of two candidates, one of which is the origin.
"""

import math
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import experiment
import numpy as np
from experiment import Record, print_table
from landscape_studies import landscape_study
from typical_study import study, write_range

import rangeexp_fast as rx
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import greatest_distance

CANDIDATES = "with candidates"


def scored(fit: rx.OriginFit, truth: Sequence[float]) -> Record:
    error = math.dist(fit.xy, truth)
    return {
        "error": error,
        "share": error / greatest_distance(np.c_[fit.table["x"], fit.table["y"]], False),
        "held": [rings.encloses(contour.region, *truth) for contour in fit.contours],
        "area": fit.region_area,
        "given": fit.verdict == "expansion",
        "withheld": fit.withheld,
    }


def fitted(scan: rx.Scan, detection: rx.Detection, **options: Any) -> rx.OriginFit:
    return rx.origin(scan, verdict=detection, assume_expansion=True, **options).origins[0]


def simulated(history: str, seed: int, methods: Sequence[str] = (), **changes: Any) -> Record:
    simulation = study(history, seed, **changes)
    scan, truth = simulation.scan(threads=1), simulation.origins[0]
    detection = rx.detect(scan)
    rows = {"": {}, **{f"`{method}`": {"method": method} for method in methods}}
    return {row: scored(fitted(scan, detection, **how), truth) for row, how in rows.items()}


def typical(seed: int) -> dict[str, Record]:
    simulation = study("recent", seed)
    scan, truth = simulation.scan(threads=1), simulation.origins[0]
    detection, width = rx.detect(scan), len(simulation.habitat)
    # The other candidate is half the range away, in a random direction that keeps within it.
    ring = truth + width / 2 * np.array([[math.cos(a), math.sin(a)] for a in range(360)])
    other = np.random.default_rng(seed).choice(
        ring[((ring >= 0) & (ring <= width - 1)).all(axis=1)]
    )
    with tempfile.TemporaryDirectory() as folder:
        wide, table = Path(folder, "wide.asc"), Path(folder, "candidates.csv")
        corner = -0.5 - 4.5 * width
        header = f"ncols 10\nnrows 10\nxllcorner {corner}\nyllcorner {corner}\ncellsize {width}\n"
        wide.write_text(header + ("1 " * 10 + "\n") * 10)
        table.write_text("name,x,y,radius\ntrue,{},{},2\nwrong,{},{},2\n".format(*truth, *other))
        rows = {
            "": {},
            "its true range": {"range": write_range(simulation, Path(folder))},
            "a range 10 times as wide": {"range": wide},
        }
        found = {row: scored(fitted(scan, detection, **how), truth) for row, how in rows.items()}
        return found | {CANDIDATES: fitted(scan, detection, candidates=table).candidates}


def paper_anywhere(seed: int) -> dict[str, Record]:
    """The paper's model with a random origin and front, and 12 random places of 5 diploids."""
    random = np.random.default_rng(seed)
    changes = {
        "origins": [random.integers(101, size=2).tolist()],
        "random_demes": 12,
        "diploids": 5,
    }
    changes |= {"front": str(random.choice(["diamond", "round"])), "snps": 10_000, "trees": 3000}
    return simulated("baseline", seed, **changes)


def landscape(seed: int) -> dict[str, Record]:
    world, scan = landscape_study("wave", seed)
    truth = world.history.landscape.xy[world.history.origins[0]]
    record = scored(fitted(scan, rx.detect(scan)), truth)
    return {"": record} | ({"those called `expansion`": record} if record["given"] else {})


def two_origins(seed: int) -> dict[str, Record]:
    """Each true origin is scored against the lineage whose fit is nearest, if there are two."""
    simulation = study("two-origins", seed)
    fits = rx.origin(simulation.scan(threads=1)).groups
    records = {
        row: scored(min(fits, key=lambda fit: math.dist(fit.xy, truth)), truth)
        for row, truth in zip(("the first", "the second"), simulation.origins, strict=True)
        if len(fits) == 2
    }
    both = bool(records) and not any(fit.withheld for fit in fits)
    return records | {"both": {"both": both}}


_CLINES = ("gls", "tdoa", "heterozygosity")
SCENARIOS: dict[str, experiment.Replicate] = {
    "recent wave": typical,
    "recent wave, no outgroup, MAF ≥ 0.05": partial(simulated, "recent", flaw="commoner-ref+maf"),
    "older wave": partial(simulated, "older"),
    "held out: long jumps": partial(simulated, "recent+jumps"),
    "held out: a fast axis": partial(simulated, "recent+fast-axis"),
    "random landscapes": landscape,
    "the paper's model, any origin": paper_anywhere,
    "baseline": partial(simulated, "baseline"),
    "baseline, round front, 10,000 SNPs": partial(
        simulated, "baseline", methods=_CLINES, front="round", snps=10_000
    ),
    "two origins": two_origins,
}


def accuracy(row: str, records: list[Record]) -> list[object]:
    errors = np.array([record["error"] for record in records])
    held = 100 * np.mean([record["held"] for record in records], axis=0)
    return [
        row,
        len(records),
        f"{np.sqrt(np.mean(errors**2)):.2f}",
        f"{np.median(errors):.2f} ({np.median([record['share'] for record in records]):.2f})",
        " / ".join(f"{share:.0f}" for share in held),
        f"{np.median([record['area'] for record in records]):.0f}",
        sum(record["given"] for record in records),
        sum(record["given"] and not record["withheld"] for record in records),
        sum(record["withheld"] == "misfit" for record in records),
    ]


if __name__ == "__main__":
    # The form of the method was developed on the first 40 of the fresh seeds.
    rows = experiment.run(SCENARIOS, experiment.options(__doc__), skip=40)
    columns = ["study", "replicates", "RMSE", "median error", "contours hold (%)", "95% area"]
    print_table(
        [*columns, "given", "with a point", "`misfit`"],
        [accuracy(row, records) for row, records in rows.items() if "error" in records[0]],
    )
    if records := rows.get(f"recent wave, {CANDIDATES}"):
        preferred = sum(record["true"] > record["wrong"] for record in records)
        sure = sum(record["wrong"] > 0.95 for record in records)
        columns = ["replicates", "the true candidate leads", "the wrong one has over 0.95"]
        print_table(columns, [[len(records), preferred, sure]])
    if records := rows.get("two origins, both"):
        print(f"Two origins: both given in {sum(r['both'] for r in records)} of {len(records)}")
