"""The typical study: named histories and flaws, for the other validation scripts to share.

    for name, simulation in studies("recent", seed, ["clean", "commoner-ref+maf"]).items():
        scan = simulation.scan(threads=1)

Names combine with "+", as in "stable+patchy". Simulating is most of the cost, so the flaws are
applied to one set of true genotypes, which is kept in the folder that RANGEEXP_SIMULATION_CACHE
names, if it is set. Empty that folder when the simulator changes. Methods are developed on
DEVELOPMENT_SEEDS and judged on FRESH_SEEDS.

Run by itself, it prints each history's mean F_ST and CPU time.

    python benches/validation/typical_study.py [--replicates N] [HISTORY ...]
"""

import argparse
import gzip
import hashlib
import os
import pickle
import time
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import rangeexp_fast as rx
from rangeexp_fast._simulate.faults import FAULTS
from rangeexp_fast._simulate.files import write_habitat
from rangeexp_fast._simulate.result import with_flaws
from rangeexp_fast._simulate.scenario import build_scenario

DEVELOPMENT_SEEDS = range(1000)
FRESH_SEEDS = range(100_000, 200_000)

HISTORIES: dict[str, dict[str, Any]] = {
    "recent": {"preset": "recent-wave"},
    "older": {"preset": "older-wave"},
    "stable": {"preset": "stable"},
    "well-mixed": {"preset": "stable", "deme_size": 300, "emigration": 0.16},
    "baseline": {"preset": "baseline"},
    "equilibrium": {"preset": "equilibrium"},
    "two-origins": {"preset": "two-origins"},
    "patchy": {"patchiness": 0.7},
    "abundant-centre": {"abundant_centre": 5},
    "jumps": {"jumps": 0.0005},
    "fast-axis": {"anisotropy": 6},
}
FLAWS: dict[str, dict[str, Any]] = {
    "clean": {},
    "genome-ref": {"ref": "genome"},
    "commoner-ref": {"ref": "commoner"},
    "maf": {"maf": 0.05},
    "complete": {"missing": 0},
    "missing": {"missing": 0.4},
    "dropout": {"dropout": 0.4},
    "contamination": {"contaminated": 2},
    "slight-contamination": {"contaminated": 2, "contamination": 0.3},
    **{fault: {"fault": fault} for fault in FAULTS[1:]},
}


def studies(
    history: str, seed: int, flaws: Iterable[str], **changes: Any
) -> dict[str, rx.Simulation]:
    """One simulation under each flaw. ``changes`` are further arguments of ``simulate``, but not
    flaws. Each result is what ``simulate`` gives for all those settings together."""
    settings = {**_combined(history, HISTORIES), **changes, "seed": seed}
    flawless = _flawless({**settings, "missing": 0})
    # Without its own `missing`, a simulation takes the preset's.
    resolved: dict[str, Any] = {**flawless.settings, "missing": None, "habitat": flawless.habitat}
    preset = resolved.pop("preset")
    return {
        flaw: with_flaws(flawless, build_scenario(preset, resolved | _combined(flaw, FLAWS)).flaws)
        for flaw in flaws
    }


def study(history: str, seed: int, flaw: str = "clean", **changes: Any) -> rx.Simulation:
    """As ``studies``, for one flaw."""
    return studies(history, seed, [flaw], **changes)[flaw]


def write_range(simulation: rx.Simulation, folder: Path) -> Path:
    """The simulation's whole habitat, as a map file."""
    path = folder / "range.asc"
    write_habitat(simulation.habitat, path)
    return path


def _combined(names: str, table: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    return {key: value for name in names.split("+") for key, value in table[name].items()}


def _flawless(settings: dict[str, Any]) -> rx.Simulation:
    folder = os.environ.get("RANGEEXP_SIMULATION_CACHE")
    if not folder:
        return rx.simulate(**settings, threads=1)
    plain = sorted((name, np.asarray(value).tolist()) for name, value in settings.items())
    path = Path(folder, f"{hashlib.sha256(repr(plain).encode()).hexdigest()[:20]}.pickle.gz")
    if path.exists():
        cached: rx.Simulation = pickle.loads(gzip.decompress(path.read_bytes()))
        return cached
    simulation = rx.simulate(**settings, threads=1)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}")
    unfinished.write_bytes(gzip.compress(pickle.dumps(simulation), 1))
    unfinished.replace(path)
    return simulation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("histories", nargs="*", default=["recent", "older", "stable"])
    parser.add_argument("--replicates", type=int, default=20)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rx.DataWarning)
    for history in arguments.histories:
        fst, seconds = [], 0.0
        for seed in FRESH_SEEDS[: arguments.replicates]:
            start = time.process_time()
            simulation = study(history, seed)
            seconds += time.process_time() - start
            fst.append(simulation.scan(threads=1).pairs["fst"].mean())
        print(
            f"{history}: mean F_ST {np.mean(fst):.3f} (SD {np.std(fst):.3f} between replicates), "
            f"{seconds / len(fst):.2f} s of CPU a replicate",
            flush=True,
        )


if __name__ == "__main__":
    main()
