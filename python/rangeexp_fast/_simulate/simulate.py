"""``simulate``: from a preset and its changes to genotypes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast import _core
from rangeexp_fast._base.errors import warn
from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._simulate.flaws import FlawTruth
from rangeexp_fast._simulate.landscape import Landscape, build_landscape, habitat_mask
from rangeexp_fast._simulate.result import Simulation, with_flaws
from rangeexp_fast._simulate.scenario import Scenario, build_scenario

# The default number of trees stops at about this many migration events: a few seconds' work.
_AFFORDABLE_MOVES = 1e9
_PAPER_TREES = 1000


def simulate(
    preset: str = "baseline",
    *,
    seed: int = 0,
    snps: int | None = None,
    trees: int | None = None,
    width: int | None = None,
    height: int | None = None,
    habitat: PathLike | ArrayLike | None = None,
    migration: float | None = None,
    size_variance: float | None = None,
    origins: ArrayLike | None = None,
    front: str | None = None,
    founders: float | None = None,
    step_time: float | None = None,
    age: float | None = None,
    refuge_migration: float | None = None,
    demes: ArrayLike | None = None,
    diploids: int | None = None,
    shared: bool | None = None,
    ascertain: ArrayLike | None = None,
    random_demes: int | None = None,
    patchiness: float | None = None,
    abundant_centre: float | None = None,
    deme_size: int | None = None,
    emigration: float | None = None,
    growth: float | None = None,
    generations: int | None = None,
    jumps: float | None = None,
    anisotropy: float | None = None,
    ref: str | None = None,
    maf: float | None = None,
    missing: float | None = None,
    dropout: float | None = None,
    contaminated: int | None = None,
    contamination: float | None = None,
    threads: int | None = None,
) -> Simulation:
    """Simulate SNPs from demes on a grid, after a range expansion or without one.

    The preset chooses the model. The first five are the stepping-stone coalescent of Peter &
    Slatkin (2013), whose times are in units of 2N generations for demes of N diploids. The others
    run demography forwards, generation by generation, and are sampled like a typical study. They
    take the arguments marked "Forward model" in place of ``migration``, ``front``, ``founders``,
    ``step_time``, ``age`` and ``refuge_migration``.

    An argument left as None takes the preset's value; that of ``baseline``, or else of
    ``recent-wave``, is in brackets. A deme is ``(x, y)``, counted from 0.

    Args:
        preset: ``baseline``, ``equilibrium``, ``line``, ``barriers`` or ``two-origins``; or
            ``recent-wave``, ``older-wave`` or ``stable``.
        seed: Fixes the deme sizes, the colonisation history and the SNPs.
        snps: How many SNPs to draw, before flaws remove some [100,000].
        trees: How many gene trees to draw them from. SNPs on one tree are linked. By default a
            tree or more per SNP, but as few as 1,000 where migration makes them slow.
        width: Demes from west to east [101].
        height: Demes from south to north [101].
        habitat: An array indexed ``[y, x]``, or an ESRI ASCII grid. Each cell above 0 is a deme,
            and the rest are barriers. It sets the width and height.
        migration: M = 2Nm, the rate at which a lineage moves to each adjacent deme [1].
        size_variance: The variance of gamma-distributed deme sizes with mean 1 [0].
        origins: The demes where the expansion starts; ``[]`` for equilibrium [``[(35, 25)]``].
        front: ``diamond`` counts distance in steps along the axes, ``round`` in straight lines
            [``diamond``].
        founders: The gene copies that found each new deme [200].
        step_time: The time the front takes to advance by one deme [0.001].
        age: The time from the start of the expansion to sampling [0.14, or as long as the front
            needs to fill the habitat].
        refuge_migration: The migration rate between each two origins before the expansion;
            ``math.inf`` makes them one population [1].
        demes: The demes to sample [six by six over the middle 60%, or eleven along a line].
        diploids: The individuals sampled in each [1].
        shared: Report only SNPs whose derived allele is in at least two demes [True].
        ascertain: Sampled demes that form a discovery panel. Only SNPs that vary in it are
            reported, with its frequencies following Beta(2, 4/3) [none].
        random_demes: Sample this many demes at random, instead of ``demes`` [12 in the forward
            model].
        patchiness: Each deme's size is multiplied by a log-normal with this sigma [0].
        abundant_centre: Demes shrink this many times from the centre to the farthest deme [1].
        deme_size: Forward model: the gene copies in a full deme [400].
        emigration: Forward model: the share of a deme that leaves in a generation [0.2].
        growth: Forward model: the logistic rate of growth a generation [0.5].
        generations: Forward model: how many pass from the start to sampling [140].
        jumps: Forward model: the share of emigrants that land anywhere in the habitat [0].
        anisotropy: Forward model: migration along x as a multiple of that along y [1].
        ref: The VCF's REF allele: ``ancestral``, the ``commoner`` one, or that of a ``genome`` from
            the first sampled deme. The last two leave the ancestral allele unknown [``ancestral``].
        maf: Drop the SNPs whose minor allele has a lower frequency than this [0].
        missing: The share of calls that are missing [0; 0.1 in the forward model].
        dropout: Each population's heterozygotes are called as homozygotes at a rate drawn between
            0 and this [0].
        contaminated: How many samples of the last sampled deme are mixed with one of another [0].
        contamination: The share of SNPs at which such a sample shows the other's alleles [1].
        threads: How many to use; by default all cores. The result does not depend on it.

    Returns:
        The genotypes and the truth behind them.

    Raises:
        UsageError: A setting is out of range or contradicts another.
        DataError: The habitat file cannot be read, or no tree can carry the SNPs asked for.
    """
    changes = dict(locals())
    simulation = simulate_quietly(changes.pop("preset"), changes.pop("threads"), changes)
    warn(simulation.warnings)
    return simulation


def simulate_quietly(
    preset: str,
    threads: int | None,
    changes: dict[str, Any],
    progress: Callable[[int, int], object] | None = None,
) -> Simulation:
    """:func:`simulate`, with its warnings only in the result.

    It calls ``progress(trees done, trees in all)`` now and then.
    """
    threads = thread_count(threads)
    if changes["habitat"] is not None:
        changes = {**changes, "habitat": habitat_mask(changes["habitat"])}
    scenario = build_scenario(preset, changes)
    landscape = build_landscape(scenario)
    trees, caveats = (scenario.trees, ()) if scenario.trees else _default_trees(scenario, landscape)
    diploids = [deme for deme in scenario.demes for _ in range(scenario.diploids)]
    panel = [deme in scenario.ascertain for deme in diploids]
    genotypes, tree_of_snp = _core.simulate_snps(
        scenario,
        landscape.core_sizes,
        age=landscape.age,
        diploids=diploids,
        panel=panel,
        panel_spectrum=_panel_spectrum(2 * sum(panel)),
        trees=trees,
        threads=threads,
        progress=None if progress is None else lambda done: progress(done, trees),
    )
    scenario = replace(scenario, trees=trees, age=landscape.age)
    flawless = Simulation(
        genotypes=np.frombuffer(genotypes, np.uint8).reshape(scenario.snps, len(diploids)),
        tree=np.frombuffer(tree_of_snp, np.uint32).astype(np.int64),
        warnings=caveats,
        _scenario=scenario,
        _landscape=landscape,
        _flaws=FlawTruth(),
    )
    return with_flaws(flawless, scenario)


def _default_trees(scenario: Scenario, landscape: Landscape) -> tuple[int, tuple[str, ...]]:
    """Enough trees for nearly independent SNPs, or as many as are affordable and a warning."""
    copies = 2 * len(scenario.demes) * scenario.diploids
    # Small trees differ more in length, so more are needed to keep SNPs from sharing one.
    wanted = max(min(scenario.snps * max(1, 32 // copies), 2**31), _PAPER_TREES)
    demes, rate = int(np.count_nonzero(landscape.sizes)), 4 * scenario.migration
    # A rough count: lineages take time to cross the grid, and more to meet and coalesce.
    moves = 2 * math.log(copies) * (rate * demes + max(scenario.width, scenario.height) ** 2)
    if scenario.origins:
        moves = min(moves, rate * copies * landscape.age) * 10
    trees = max(int(_AFFORDABLE_MOVES / (moves + 1)), _PAPER_TREES)
    if trees >= scenario.snps:
        return min(trees, wanted), ()
    linked = (
        f"gene trees are slow to simulate here, so the {scenario.snps:,} SNPs share {trees:,} of "
        "them and are linked: trust the jackknife rather than the binomial test, or raise trees"
    )
    return trees, (linked,)


def _panel_spectrum(copies: int) -> list[float]:
    """Beta(2, 4/3) at each derived count of a panel, which is 0 at both ends."""
    if copies == 0:
        return [1.0]
    return [k / copies * (1 - k / copies) ** (1 / 3) for k in range(copies + 1)]
