"""Figures 5 and 6: the error of the origin, from ψ and from heterozygosity."""

import contextlib
import math
from typing import Any

import numpy as np
from paper_run import BLACK, RED, Floats, Run, new_figure, print_table

import rangeexp_fast as rx

# The paper draws its 100,000 SNPs from 1,000 gene trees.
PAPER = {"snps": 100_000, "trees": 1000}
METHODS = (("ψ (tdoa)", BLACK), ("heterozygosity", RED))


def square(side: int, first: int = 20, last: int = 80) -> list[tuple[int, int]]:
    steps = np.rint(np.linspace(first, last, side)).astype(int).tolist()
    return [(x, y) for y in steps for x in steps]


def sweep(name: str, values: list[Any], baseline: Any) -> dict[Any, Any]:
    return {value: PAPER if value == baseline else {**PAPER, name: value} for value in values}


# Each panel maps its x values to arguments of ``errors``.
PANELS: dict[str, dict[Any, dict[str, Any]]] = {
    "samples": {n * n: PAPER if n == 6 else {**PAPER, "demes": square(n)} for n in (3, 4, 6, 8)},
    "SNPs from 1,000 trees": {n: {**PAPER, "snps": n} for n in (1000, 7000, 100_000)},
    "independent SNPs": {n: {"snps": n} for n in (1000, 10_000)},
    "origin, from the centre": {d: {**PAPER, "origins": [(50 - d, 50)]} for d in (0, 35, 45)},
    "founders": sweep("founders", [50, 200, 400], 200),
    "time per step": sweep("step_time", [0.001, 0.03], 0.001),
    "age": sweep("age", [0.14, 1, 5, 20], 0.14),
    "variance in deme size": sweep("size_variance", [0, 0.5, 1], 0),
}
OTHERS: dict[str, dict[str, Any]] = {
    "36 samples at random": {**PAPER, "scattered": 36},
    "central origin, 36 at random": {**PAPER, "scattered": 36, "origins": [(50, 50)]},
    "9 samples out to the edges": {**PAPER, "demes": square(3, 0, 100)},
    "age 1, private SNPs kept": {**PAPER, "age": 1, "shared": False},
    "age 5, private SNPs kept": {**PAPER, "age": 5, "shared": False},
}


def errors(seed: int, gls: bool = False, scattered: int = 0, **settings: Any) -> list[float]:
    """The distance from the truth of the paper's two fits, or of ``gls``. NaN for no fit."""
    if scattered:
        chosen = np.random.default_rng(seed).choice(61 * 61, scattered, replace=False)
        settings["demes"] = 20 + np.stack(np.divmod(chosen, 61), axis=1)
    simulation = rx.simulate(seed=seed, threads=1, **settings)
    scan = simulation.scan(threads=1)
    method = "gls" if gls else "tdoa"
    fits: list[rx.OriginFit | None] = [None, None]
    with contextlib.suppress(rx.DataError):
        (fit,) = rx.origin(
            scan, bounds=(0, 0, 100, 100), method=method, verdict="expansion"
        ).origins
        fits = [fit, fit.heterozygosity]
    distances = [math.dist(f.xy, simulation.origins[0]) if f else math.nan for f in fits]
    return distances[:1] if gls else distances


def rmse(distances: Floats) -> tuple[Floats, Floats]:
    """Each column's RMSE, and the same for 2,000 bootstrap samples of the rows."""
    count, squares = len(distances), distances**2
    resampled = squares[np.random.default_rng(0).integers(count, size=(2000, count))]
    return np.sqrt(np.nanmean(squares, axis=0)), np.sqrt(np.nanmean(resampled, axis=1))


def measure(run: Run, settings: dict[str, Any], **options: bool) -> Floats:
    return run.replicates(errors, run.size(60, 2), **options, **settings)


def table_row(name: str, distances: Floats) -> list[object]:
    """The RMSE of two methods and their paired difference, with standard errors; and medians."""
    values, resampled = rmse(distances)
    cells = [f"{v:.1f} ± {se:.1f}" for v, se in zip(values, resampled.std(axis=0), strict=True)]
    difference = f"{values[1] - values[0]:+.1f} ± {np.diff(resampled).std():.1f}"
    medians = " / ".join(f"{median:.1f}" for median in np.nanmedian(distances, axis=0))
    return [name, len(distances), *cells, difference, medians, np.isnan(distances).sum()]


def reproduce(run: Run) -> None:
    figure, axes = new_figure(2, 4)
    rows = []
    for ax, (name, panel) in zip(axes.flat, PANELS.items(), strict=True):
        measured = {x: measure(run, settings) for x, settings in panel.items()}
        rows += [table_row(f"{name}: {x:,}", distances) for x, distances in measured.items()]
        values, resampled = (np.array(a) for a in zip(*map(rmse, measured.values()), strict=True))
        for method, (label, colour) in enumerate(METHODS):
            y, se = values[:, method], resampled[:, :, method].std(axis=1)
            ax.errorbar(range(len(panel)), y, se, color=colour, marker="o", ms=4, label=label)
        ax.set_xticks(range(len(panel)), [f"{x:,}" for x in panel])
        ax.set(xlabel=name, ylim=(0, None))
    for ax in axes[:, 0]:
        ax.set_ylabel("RMSE (demes)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    run.save(figure, "origin")
    rows += [table_row(name, measure(run, settings)) for name, settings in OTHERS.items()]
    header = ["setting", "replicates", "ψ", "heterozygosity", "difference", "medians", "no fit"]
    print_table("RMSE of the origin, in demes", header, rows)


def compare_gls(run: Run) -> None:
    """The method ``gls`` beside the paper's, on the same data, at the baseline and hard cases."""
    cases = {
        "baseline": PAPER,
        "age 5": PANELS["age"][5],
        "variance in deme size 0.5": PANELS["variance in deme size"][0.5],
    }
    rows = [
        table_row(name, np.hstack([measure(run, s)[:, :1], measure(run, s, gls=True)]))
        for name, s in cases.items()
    ]
    header = ["setting", "replicates", "tdoa", "gls", "difference", "medians", "no fit"]
    print_table("RMSE of gls, in demes", header, rows)
