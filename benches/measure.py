"""Times whole processes, and prints Markdown tables."""

import compileall
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from workloads import FOLDER

import rangeexp_fast

Command = Sequence[str | Path]
HERE = Path(__file__).parent
OUT = FOLDER / "out"


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def run(command: Command) -> Cost:
    """Wall time and peak resident memory.

    GNU time starts the command, because a child of this large process would inherit its peak.
    """
    with tempfile.NamedTemporaryFile("r") as report:
        start = time.perf_counter()
        done = subprocess.run(
            ["time", "-f", "%M", "-o", report.name, *command], capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
        return Cost(seconds, int(report.read()) * 1024 / 1e6)


def race(commands: Mapping[str, Command], repeats: int) -> dict[str, Cost]:
    """Median time and highest peak. The commands take turns, so that drift hits all alike."""
    costs = [{name: run(command) for name, command in commands.items()} for _ in range(repeats)]
    return {
        name: Cost(
            statistics.median(turn[name].seconds for turn in costs),
            max(turn[name].peak_mb for turn in costs),
        )
        for name in commands
    }


def scan(
    path: Path, table: Path | None, *more: str, threads: int = 2, python: str = sys.executable
) -> Command:
    """Our command. Without a table, each sample is a population."""
    who: Command = ["--pops", table] if table else ["--individuals"]
    start = [python, "-m", "rangeexp_fast", "scan"]
    return [*start, path, *who, "-o", OUT, "--threads", str(threads), *more]


def floor(path: Path, threads: int = 2) -> Command:
    """Inflating with libdeflate, CRCs checked."""
    program = HERE.parent / "target" / "release" / "inflate-floor"
    if not program.exists():
        subprocess.run(["cargo", "build", "--release", "-p", "inflate-floor"], cwd=HERE, check=True)
    return [program, path, str(threads)]


def plink2(path: Path, table: Path | None) -> Command:
    """Allele counts by population, which is as far as plink2 goes; pooled, without a table."""
    flag = {".bcf": "--bcf", ".pgen": "--pfile"}.get(path.suffix, "--vcf")
    source: Command = [flag, path.with_suffix("") if flag == "--pfile" else path]
    groups: Command = ["counts", "--pheno", table, "--loop-cats", "pop"] if table else []
    return ["plink2", *source, "--freq", *groups, "--threads", "2", "--out", FOLDER / "p2"]


def heading(*columns: str) -> None:
    print()
    row(columns)
    row("---" for _ in columns)


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def prepare() -> None:
    """Name the machine, and compile the package's bytecode as an installation would."""
    compileall.compile_dir(Path(rangeexp_fast.__file__).parent, quiet=1)
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(": ")[1] for line in lines if line.startswith("model name")), "")
    print(
        f"{model or platform.machine()}, {os.cpu_count()} CPUs, Python {platform.python_version()}"
    )
