"""Speed beside the decompression floor and the peers: ``speed.py [SECTION ...]``.

Needs plink2, bcftools, bgzip and GNU time, and a machine that is doing nothing else. The section
`release` also needs RANGEEXP_BENCH_RELEASE, the Python of an environment with an earlier release.
"""

import json
import os
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import workloads as w
from measure import HERE, OUT, Command, floor, heading, plink2, prepare, race, row, run, scan

import rangeexp_fast as rx
from rangeexp_fast import _core

REPEATS = 5
ENDINGS = ("bcf", "vcf.gz")
MAIN = (w.COHORT, w.BIOBANK, w.RICH)
AS_PGEN = (w.LONG_COHORT, w.LONG_BIOBANK, w.RARE, w.GENOME)
VARIANTS = (w.PHASED, w.UNPHASED, w.MISSING, w.HAPLOID)
PEERS = (sys.executable, HERE / "peers.py")


def peers() -> None:
    """plink2 is slow, so runs once, and on the records without their repeats."""
    heading("workload", "floor", "scan", "× floor", "plink2 ÷ scan, unrepeated")
    for workload in MAIN:
        for ending in ENDINGS:
            path, table = workload.path(ending), workload.table(True)
            costs = race({"floor": floor(path), "scan": scan(path, table)}, REPEATS)
            least, ours = (cost.seconds for cost in costs.values())
            short = replace(workload, repeats=1).path(ending)
            lead = run(plink2(short, table)).seconds / run(scan(short, table)).seconds
            cells = [f"{least:.2f} s", f"{ours:.2f} s", f"{ours / least:.1f}", f"{lead:.1f}"]
            row([f"{workload.name}, {ending}", *cells])


def cyvcf2() -> None:
    """A Python loop that stops at allele counts by population. Each side runs once."""
    heading("workload", "scan", "cyvcf2", "× scan")
    for workload in MAIN:
        for ending in ENDINGS:
            path, table = replace(workload, repeats=1).path(ending), workload.table(True)
            commands = {"scan": scan(path, table), "cyvcf2": [*PEERS, "counts", path, table]}
            ours, theirs = (cost.seconds for cost in race(commands, 1).values())
            cells = [f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}"]
            row([f"{workload.name}, {ending}", *cells])


def projection() -> None:
    """More gene copies make every pair's spectrum larger."""
    heading("workload", "scan", "with --project 20", "× scan")
    path, table = w.COHORT.path("bcf"), w.COHORT.table(True)
    commands = {"default": scan(path, table), "twenty": scan(path, table, "--project", "20")}
    default, twenty = (cost.seconds for cost in race(commands, REPEATS).values())
    row(["cohort, bcf", f"{default:.2f} s", f"{twenty:.2f} s", f"{twenty / default:.1f}"])


def pgen() -> None:
    """The floor is plink2's pooled frequencies, which is the least that can be asked of a PGEN."""
    heading("workload", "floor", "scan", "× floor", "start-up", "plink2 by population", "× scan")
    for workload in AS_PGEN:
        path, table = workload.pgen(), workload.table(True)
        commands = {"floor": plink2(path, None), "scan": scan(path, table)}
        least, ours = (cost.seconds for cost in race(commands, REPEATS).values())
        start_up = np.median([_start_up(commands["scan"]) for _ in range(3)])
        cells = [f"{least:.2f} s", f"{ours:.2f} s", f"{ours / least:.1f}", f"{start_up:.0%}"]
        # By population, plink2 would write 50 files of 4 million lines for the genome.
        theirs = None if workload is w.GENOME else run(plink2(path, table)).seconds
        row(
            [
                workload.name,
                *cells,
                *([f"{theirs:.1f} s", f"{theirs / ours:.1f}"] if theirs else ["", ""]),
            ]
        )


def _start_up(command: Command) -> float:
    """The share of one run of a scan that is spent outside the core."""
    _, _, _, *arguments = command
    whole = run([sys.executable, HERE / "core_time.py", w.FOLDER / "core-time", *arguments])
    return 1 - float((w.FOLDER / "core-time").read_text()) / whole.seconds


def release() -> None:
    """Every workload, raced against an earlier release."""
    heading("workload", "earlier release", "scan", "× earlier")
    earlier = os.environ["RANGEEXP_BENCH_RELEASE"]
    cases = [(x, x.path(e), x.table(True)) for x in (*MAIN, *VARIANTS[1:]) for e in ENDINGS]
    cases += [(x, x.pgen(), x.table(True)) for x in AS_PGEN]
    cases += [(w.HALF_MILLION, w.HALF_MILLION.path("bcf"), w.HALF_MILLION.table(True))]
    for workload, path, table in [*cases, (w.DIPLOIDS_1000, w.DIPLOIDS_1000.path("bcf"), None)]:
        commands = {"then": scan(path, table, python=earlier), "now": scan(path, table)}
        then, now = (cost.seconds for cost in race(commands, REPEATS).values())
        name = f"{workload.name}, {path.name.partition('.')[2]}"
        row([name, f"{then:.2f} s", f"{now:.2f} s", f"{now / then:.2f}"])


def variants() -> None:
    """Inputs that might leave the tuned path."""
    heading("input", "floor", "scan", "× floor", "ns per genotype")
    cases = [(x, e, ()) for x in VARIANTS for e in ENDINGS]
    cases += [(w.RICH, ending, ("--min-dp", "10")) for ending in ENDINGS]
    for workload, ending, more in [
        *cases,
        *((replace(x, repeats=1), "vcf", ()) for x in (w.PHASED, w.RICH)),
    ]:
        path = workload.path(ending)
        read = ["dd", f"if={path}", "of=/dev/null", "bs=384K"]
        least = read if ending == "vcf" else floor(path)
        costs = race({"floor": least, "scan": scan(path, workload.table(True), *more)}, REPEATS)
        low, ours = (cost.seconds for cost in costs.values())
        each = 1e9 * ours / (workload.samples * workload.records)
        name = " ".join([f"{workload.name}, {ending}", *more])
        row([name, f"{low:.2f} s", f"{ours:.2f} s", f"{ours / low:.2f}", f"{each:.1f}"])


def _core_times(path: Path, table: Path, threads: int) -> list[float]:
    """A scan's wall time in the core, that in each serial part, and the mean cores busy."""
    times, scan_input = [], _core.scan_input

    def timed(*arguments: Any) -> _core.Ledger:
        start, cpu = time.perf_counter(), time.process_time()
        ledger = scan_input(*arguments)
        seconds = time.perf_counter() - start
        times.extend([seconds, *ledger.serial_seconds, (time.process_time() - cpu) / seconds])
        return ledger

    with mock.patch.object(_core, "scan_input", timed), warnings.catch_warnings(action="ignore"):
        rx.scan(path, table, threads=threads)
    return times


def _turn(path: Path, table: Path, threads: int) -> list[float]:
    """The core's times, then the floor's. A virtual CPU is slow for a while after it has idled."""
    if threads > 1:
        run(floor(path, threads))
    return [*_core_times(path, table, threads), run(floor(path, threads)).seconds]


def threads() -> None:
    """The scan itself. Reading overlaps other threads' work, and ordering does not."""
    heading(
        *("workload", "1 thread", "2 threads", "speed-up", "the floor's", "cores busy"),
        *("reading", "cutting", "ordering", "bound on 32 cores"),
    )
    for workload in MAIN:
        for ending in ENDINGS:
            path, table = workload.path(ending), workload.table(True)
            turns = [[_turn(path, table, n) for n in (1, 2)] for _ in range(REPEATS)]
            one, two = np.median(turns, axis=0)
            gains = np.median([np.divide(*turn) for turn in turns], axis=0)
            reading, cutting, ordering = shares = one[1:4] / one[0]
            bound = 1 / (ordering + max(reading, cutting, (1 - ordering) / 32))
            times = [f"{one[0]:.2f} s", f"{two[0]:.2f} s", f"{gains[0]:.2f}", f"{gains[-1]:.2f}"]
            name = f"{workload.name}, {ending}"
            serial = [f"{share:.1%}" for share in shares]
            row([name, *times, f"{two[4]:.2f}", *serial, f"{bound:.0f}×"])


def individuals() -> None:
    """The baseline is checked to give the scan's ψ and standard errors."""
    heading("diploids", "pairs", "scan", "peak", "ps per pair and site", "cyvcf2 + BLAS", "× scan")
    for workload in (w.DIPLOIDS_1000, w.DIPLOIDS_2500):
        path, pairs = workload.path("bcf"), workload.samples * (workload.samples - 1) // 2
        ours = race({"scan": scan(path, None, "--max-memory", "1G")}, 3 if pairs < 1e6 else 1)[
            "scan"
        ]
        each = 1e12 * ours.seconds / pairs / workload.sites
        cells = [f"{ours.seconds:.1f} s", f"{ours.peak_mb:.0f} MB", f"{each:.0f}", "", ""]
        if pairs < 1e6:
            window = json.loads((OUT / "summary.json").read_text())["blocks"]["size"]
            theirs = run([*PEERS, "diploids", path, str(window), w.FOLDER / "baseline.npy"])
            columns = np.loadtxt(OUT / "pairs.tsv", skiprows=1, usecols=(2, 3)).T
            assert np.allclose(np.load(w.FOLDER / "baseline.npy"), columns, rtol=0, atol=1e-9)
            cost = f"{theirs.seconds:.1f} s, {theirs.peak_mb:.0f} MB"
            cells[3:] = cost, f"{theirs.seconds / ours.seconds:.1f}"
        row([f"{workload.samples:,}", f"{pairs:,}", *cells])


if __name__ == "__main__":
    every = (peers, cyvcf2, projection, pgen, variants, threads, individuals, release)
    sections = {section.__name__: section for section in every}
    prepare()
    for name in sys.argv[1:] or list(sections)[:-1]:
        sections[name]()
