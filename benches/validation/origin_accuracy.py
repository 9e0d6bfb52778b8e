"""How far is the fitted origin from the true one, and how often does the 95% region hold it?

Runs both models of ``simulate``. The methods were developed on other seeds, and never on the
scenarios with jumps or a fast axis. Every replicate counts, whether or not its origin would be
withheld. Exits 1 if the default method misses a target, or gives no fit for some replicate.

With --cache, a stopped run goes on where it was. Delete DIR/scores when a method changes.

    python benches/validation/origin_accuracy.py [--replicates N] [--methods M ...] [--cache DIR]
        [--quick] [SCENARIO ...]
"""

import argparse
import json
import math
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from typical_study import FRESH_SEEDS, study

import rangeexp_fast as rx

#: The first 40 of the fresh seeds took part in developing the default method.
SEEDS = FRESH_SEEDS[40:]


class Scenario(NamedTuple):
    """The targets are for the default method. ``of_gls`` bounds its RMSE over that of ``gls``."""

    simulate: Callable[..., rx.Simulation]
    most_rmse: float = np.inf
    of_gls: float = np.inf
    most_area: float = np.inf
    coverage: tuple[float, float] = (0, 1)
    least_held_or_misfit: float = 0
    clusters: Literal["auto"] | None = None


def wave(history: str, flaw: str = "clean", **changes: Any) -> Callable[..., rx.Simulation]:
    return partial(study, history, flaw=flaw, **changes)


def paper(**settings: Any) -> Callable[..., rx.Simulation]:
    return partial(rx.simulate, threads=1, **settings)


_HONEST, _AT_LEAST = (0.9, 0.99), (0.9, 1)
_TWELVE_PLACES = {
    "front": "round",
    "snps": 10_000,
    "trees": 3000,
    "random_demes": 12,
    "diploids": 5,
}
_TWO_ORIGINS = paper(preset="two-origins", snps=10_000)
SCENARIOS = {
    "recent": Scenario(wave("recent"), most_rmse=1.2, most_area=40, coverage=_HONEST),
    "patchy": Scenario(wave("recent+patchy"), most_rmse=1.2, most_area=40, coverage=_HONEST),
    "older": Scenario(wave("older"), most_rmse=1.8, coverage=_HONEST),
    "no-outgroup-maf": Scenario(
        wave("recent", "commoner-ref+maf"), most_rmse=2.3, coverage=_HONEST
    ),
    "jumps": Scenario(wave("recent+jumps"), least_held_or_misfit=0.85),
    "fast-axis": Scenario(wave("recent+fast-axis"), least_held_or_misfit=0.85),
    "age-1": Scenario(paper(**_TWELVE_PLACES, age=1), of_gls=0.5, coverage=_AT_LEAST),
    "size-variance": Scenario(
        paper(**_TWELVE_PLACES, size_variance=0.5), of_gls=0.5, coverage=_AT_LEAST
    ),
    "diamond": Scenario(paper(front="diamond"), of_gls=1.1, coverage=_AT_LEAST),
    "round": Scenario(paper(front="round"), of_gls=1.1, coverage=_AT_LEAST),
    "round-few-snps": Scenario(paper(front="round", snps=10_000), of_gls=1.1, coverage=_AT_LEAST),
    "two-origins": Scenario(_TWO_ORIGINS, of_gls=1.1, coverage=_AT_LEAST, clusters="auto"),
    "two-origins-as-one": Scenario(_TWO_ORIGINS),
}


class Score(NamedTuple):
    error: float
    held: bool
    area: float
    withheld: str | None


@lru_cache(1)
def replicate(name: str, seed: int, cache: Path | None) -> tuple[rx.Scan, np.ndarray]:
    """A scan and its true origins. Simulating is most of the cost, so ``cache`` keeps them."""
    saved = cache and cache / f"{name.removesuffix('-as-one')}-{seed}"
    if saved and (saved / "origins.npy").exists():
        return rx.load(saved), np.load(saved / "origins.npy")
    simulation = SCENARIOS[name].simulate(seed=seed)
    scan = simulation.scan(threads=1)
    if saved:
        scan.save(saved)
        np.save(saved / "origins.npy", simulation.origins)
    return scan, simulation.origins


def scores(name: str, seed: int, method: str, cache: Path | None) -> list[Score]:
    """A score for each fit. Clusters are numbered in the order of the preset's origins."""
    saved = cache and cache / "scores" / f"{name}-{seed}-{method}.json"
    if saved and saved.exists():
        return [Score(*row) for row in json.loads(saved.read_text())]
    scan, truths = replicate(name, seed, cache)
    clusters = SCENARIOS[name].clusters
    fits = rx.origin(scan, method=method, clusters=clusters, verdict="expansion").origins
    rows = [
        Score(math.dist(fit.xy, truth), fit.region_contains(*truth), fit.region_area, fit.withheld)
        for fit, truth in zip(fits, truths, strict=False)
        if not clusters or len(fits) == len(truths)
    ]
    if saved:
        saved.parent.mkdir(exist_ok=True)
        saved.write_text(json.dumps(rows))
    return rows


def rmse(rows: list[Score]) -> float:
    return float(np.sqrt(np.mean([row.error**2 for row in rows])))


def held_or_misfit(rows: list[Score]) -> float:
    return float(np.mean([row.held or row.withheld == "misfit" for row in rows]))


def summary(rows: list[Score]) -> str:
    errors, held, areas, withheld = zip(*rows, strict=True)
    reasons = ", ".join(f"{n} {why}" for why, n in Counter(filter(None, withheld)).items())
    return (
        f"RMSE {rmse(rows):.2f}, median error {np.median(errors):.2f}, region holds it in "
        f"{sum(held)} of {len(rows)}, median area {np.median(areas):,.0f}; withheld: "
        f"{reasons or 'none'}; held or misfit {held_or_misfit(rows):.0%}"
    )


def meets_targets(scenario: Scenario, rows: list[Score], by_gls: list[Score] | None) -> bool:
    return bool(
        rmse(rows) <= min(scenario.most_rmse, scenario.of_gls * rmse(by_gls) if by_gls else np.inf)
        and np.median([row.area for row in rows]) <= scenario.most_area
        and scenario.coverage[0] <= np.mean([row.held for row in rows]) <= scenario.coverage[1]
        and held_or_misfit(rows) >= scenario.least_held_or_misfit
    )


def run(name: str, replicates: int, methods: list[str], cache: Path | None) -> bool:
    """Print a row for each method and origin, and say whether the targets are met."""
    scenario = SCENARIOS[name]
    found: dict[tuple[str, int], list[Score]] = {}
    for seed in SEEDS[:replicates]:
        for method in methods:
            try:
                for number, score in enumerate(scores(name, seed, method, cache)):
                    found.setdefault((method, number), []).append(score)
            except rx.DataError as error:
                print(f"{name}, {method}, seed {seed}: {error}")
    for (method, number), rows in found.items():
        which = f", origin {number + 1}" if scenario.clusters else ""
        print(f"{name}{which}, {method}: {summary(rows)}", flush=True)
    return bool(found) and all(
        len(rows) == replicates and meets_targets(scenario, rows, found.get(("gls", number)))
        for (method, number), rows in found.items()
        if method == "drift"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--methods", nargs="+", default=["drift", "gls"])
    parser.add_argument("--cache", type=Path, help="keep the scans and scores here")
    parser.add_argument("--quick", action="store_true", help="one small scenario; no targets")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rx.DataWarning)
    if arguments.quick:
        run("age-1", 2, arguments.methods, None)
        return 0
    missed = [
        name
        for name in arguments.scenarios or SCENARIOS
        if not run(name, arguments.replicates, arguments.methods, arguments.cache)
    ]
    if missed:
        print(f"Targets missed: {', '.join(missed)}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
