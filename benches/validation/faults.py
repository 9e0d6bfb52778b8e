"""Do faults on one side of a range pass for an expansion, are they named, and do the remedies work?

    python benches/validation/faults.py [--replicates N] [--log FILE] [WORD...]

It needs plink2, which makes the hard calls from dosages. Every study is scanned from a file.
"""

import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from experiment import Record, options, print_table, run
from typical_study import studies

import rangeexp_fast as rx
from rangeexp_fast._simulate.faults import MISSING

SNPS = 5000
UNMARKED = "low-depth, with no DP"
#: The warning that names each fault's cause, and the remedy that it advises.
FAULTS: dict[str, tuple[str, dict[str, Any] | None]] = {
    "siblings": ("relatives", {"drop_flagged": True}),
    "second-species": ("foreign-sample", {"drop_flagged": True}),
    "missing-to-ref": ("calls-without-reads", {"min_dp": 1}),
    "alt-without-reads": ("calls-without-reads", {"min_dp": 1}),
    "low-depth": ("uneven-depth", {"use_reads": True}),
    "lost-hard-calls": ("lost-hard-calls", {"use_reads": True}),
    UNMARKED: ("psi-follows-quality", None),
    "imputed": ("psi-follows-quality", None),
}
_OF_THESE_CHECKS = {code for code, _ in FAULTS.values()} | {"few-relatives", "outlying-population"}


def _written(simulation: rx.Simulation, folder: Path) -> Path:
    (folder / "study.vcf").write_bytes(b"".join(simulation._vcf_text()))
    return folder / "study.vcf"


def _scan(simulation: rx.Simulation, path: Path, **remedy: Any) -> rx.Scan:
    return rx.scan(path, simulation._sample_table().to_pandas(), threads=1, **remedy)


def _as_published(fault: str, simulation: rx.Simulation, folder: Path) -> rx.Scan:
    if fault == UNMARKED:
        # Without reads, a call is the commonest genotype.
        calls = simulation.genotypes
        commonest = np.argmax([(calls == copies).sum(axis=1) for copies in range(3)], axis=0)
        filled = np.where(calls == MISSING, commonest[:, None], calls).astype(np.uint8)
        bare = replace(simulation, genotypes=filled, _flaws=replace(simulation._flaws, fault=None))
        return bare.scan(threads=1)
    path = _written(simulation, folder)
    if fault != "lost-hard-calls":
        return _scan(simulation, path)
    convert = ["plink2", "--vcf", path, "dosage=DS", "--make-pgen", "--allow-extra-chr", "--silent"]
    subprocess.run(
        [*convert, "--threads", "1", "--memory", "700", "--out", folder / "d"], check=True
    )
    return _scan(simulation, folder / "d.pgen")


def _record(scan: rx.Scan) -> Record:
    result = rx.detect(scan)
    return {
        "verdict": result.withheld or result.verdict,
        "codes": [notice.code for notice in scan.warnings],
        "flagged": len(scan.summary["flagged"]),
    }


def _faulty(history: str, seed: int) -> Iterator[tuple[str, rx.Simulation]]:
    # These faults make their own missing calls, or none.
    flaws = {fault: fault.split(",")[0] for fault in FAULTS}
    flaws |= {
        fault: f"{flaws[fault]}+complete" for fault in ("lost-hard-calls", UNMARKED, "imputed")
    }
    made = studies(history, seed, set(flaws.values()), snps=SNPS)
    return ((fault, made[flaw]) for fault, flaw in flaws.items())


def stable(history: str, seed: int) -> dict[str, Record]:
    with tempfile.TemporaryDirectory() as folder:
        return {
            fault: _record(_as_published(fault, simulation, Path(folder)))
            for fault, simulation in _faulty(history, seed)
        }


def wave(seed: int) -> dict[str, Record]:
    with tempfile.TemporaryDirectory() as folder:
        return {
            fault: _record(_scan(simulation, _written(simulation, Path(folder)), **remedy))
            for fault, simulation in _faulty("recent", seed)
            if (remedy := FAULTS[fault][1])
        }


def clean(seed: int) -> dict[str, Record]:
    def study(history: str, flaw: str = "clean", **changes: Any) -> rx.Simulation:
        return studies(history, seed, [flaw], snps=SNPS, **changes)[flaw]

    def selfed(simulation: rx.Simulation, fis: float) -> rx.Simulation:
        """Each sample is homozygous along its own share of the contigs."""
        random, calls = np.random.default_rng(seed), simulation.genotypes
        own = random.beta(5 * fis / (1 - fis), 5, calls.shape[1])
        lost = (random.random((201, calls.shape[1])) < own)[simulation.contigs] & (calls == 1)
        fixed = 2 * random.integers(2, size=calls.shape, dtype=np.uint8)
        return replace(simulation, genotypes=np.where(lost, fixed, calls))

    each = {
        "stable, F_ST 0.03": study("well-mixed"),
        "stable, F_ST 0.11": study("stable"),
        "wave": study("recent"),
        "wave, 40% missing": study("recent", "missing"),
        "three samples a place": study("stable", diploids=3),
        "demes of 20 individuals": study("stable", deme_size=40, width=8, height=8),
        "selfing, F_IS 0.5": selfed(study("stable"), 0.5),
        "selfing, F_IS 0.8": selfed(study("stable"), 0.8),
    }
    return {name: _record(simulation.scan(threads=1)) for name, simulation in each.items()}


def dropout(seed: int) -> dict[str, Record]:
    """F_IS then varies among the places, so could withhold a true expansion."""
    simulation = studies("recent", seed, ["dropout"], snps=SNPS)["dropout"]
    with tempfile.TemporaryDirectory() as folder:
        path = _written(simulation, Path(folder))
        return {"": _record(_scan(simulation, path, between_individuals=True))}


def _row(name: str, records: list[Record]) -> list[object]:
    verdicts, fault = Counter(r["verdict"] for r in records), name.partition(": , ")[2]
    codes = {FAULTS[fault][0]} if fault in FAULTS else _OF_THESE_CHECKS
    return [
        name.replace(": , ", ": "),
        verdicts["expansion"],
        verdicts["data-quality"],
        sum(bool(codes.intersection(r["codes"])) for r in records),
        sum(r["flagged"] > 0 for r in records),
    ]


if __name__ == "__main__":
    scenarios = {
        "stable, F_ST 0.03: ": partial(stable, "well-mixed"),
        "stable, F_ST 0.11: ": partial(stable, "stable"),
        "wave, after the remedy: ": wave,
        "wave, allele dropout, `--between-individuals`": dropout,
        "clean: ": clean,
    }
    rows = run(scenarios, options(__doc__))
    columns = ["study", "`expansion`", "`data-quality`", "warned of", "any population flagged"]
    print_table(columns, [_row(*row) for row in rows.items()])
