"""``simulate`` and ``replicates``: from a preset or a model to genotypes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._simulate.flaws import FlawTruth
from rangeexp_fast._simulate.model import Model
from rangeexp_fast._simulate.result import Simulation, with_flaws
from rangeexp_fast._simulate.scenario import Scenario, build_scenario, scenario_of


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
    fault: str | None = None,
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
        fault: What strikes the half of the sampled demes on one side: ``siblings``,
            ``second-species``, ``missing-to-ref``, ``alt-without-reads``, ``low-depth``,
            ``lost-hard-calls`` or ``imputed`` [``none``].
        threads: How many to use; by default all cores. The result does not depend on it.

    Returns:
        The genotypes and the truth behind them.

    Raises:
        UsageError: A setting is out of range or contradicts another.
        DataError: The habitat file cannot be read, or no tree can carry the SNPs asked for.
    """
    changes = dict(locals())
    del changes["preset"], changes["threads"]
    simulation = simulate_quietly(build_scenario(preset, changes), threads)
    warn(simulation.warnings)
    return simulation


class StudyOptions(TypedDict, total=False):
    """The arguments of ``simulate`` that make the design and the flaws."""

    snps: int | None
    trees: int | None
    demes: ArrayLike | None
    random_demes: int | None
    diploids: int | None
    shared: bool | None
    ascertain: ArrayLike | None
    ref: str | None
    maf: float | None
    missing: float | None
    dropout: float | None
    contaminated: int | None
    contamination: float | None
    fault: str | None


def replicates(
    model: Model | str,
    count: int,
    *,
    seed: int = 0,
    threads: int | None = None,
    **study: Unpack[StudyOptions],
) -> Iterator[Simulation]:
    """Simulate a study of one model again and again. Each replicate is made when it is asked for.

    Args:
        model: A ``SteppingStoneModel``, a ``ForwardModel``, or the name of a preset.
        count: How many replicates.
        seed: That of the first. Replicate ``i`` is what ``simulate`` gives for ``seed + i``, so
            independent runs need seeds that are at least ``count`` apart.
        threads: How many to use for each replicate. The results do not depend on it.
        **study: The design (``snps``, ``trees``, ``demes``, ``random_demes``, ``diploids``,
            ``shared``, ``ascertain``) and the flaws (``ref``, ``maf``, ``missing``, ``dropout``,
            ``contaminated``, ``contamination``, ``fault``), as ``simulate`` takes them. The
            defaults are the preset's: for a model, those of ``baseline`` or of ``recent-wave``.

    Raises:
        UsageError: A setting is out of range or contradicts another. What depends on the seed, such
            as a wave that does not reach a sampled deme, is raised when its replicate is made.
    """
    for name in sorted(study.keys() - StudyOptions.__annotations__):
        raise TypeError(
            f"replicates() got an unexpected keyword argument {name!r}; the settings of a history"
            " go to its model"
        )
    if not isinstance(model, Model | str):
        raise UsageError(
            f"model must be a SteppingStoneModel, a ForwardModel or a preset's name, not {model!r}"
        )
    changes: dict[str, Any] = {**study, "seed": seed}
    first = (
        build_scenario(model, changes) if isinstance(model, str) else scenario_of(model, changes)
    )
    count = whole_number("count", count, 0, min(LARGEST_SEED - first.seed + 1, 2**31 - 1))
    thread_count(threads)
    first.design.placed(first.model._mask, first.seed)

    def each() -> Iterator[Simulation]:
        for number in range(count):
            simulation = simulate_quietly(replace(first, seed=first.seed + number), threads)
            warn(simulation.warnings)
            yield simulation

    return each()


def simulate_quietly(
    scenario: Scenario, threads: int | None, progress: Callable[[int, int], object] | None = None
) -> Simulation:
    """One replicate, with its warnings only in the result.

    It calls ``progress(trees done, trees in all)`` now and then.
    """
    seed, threads = scenario.seed, thread_count(threads)
    design = scenario.design.placed(scenario.model._mask, seed)
    model, maps = scenario.model._history(seed, design.sampled)
    caveats: tuple[Notice, ...] = ()
    if design.trees is None:
        trees, caveats = model._default_trees(design)
        design = replace(design, trees=trees)
    genotypes, tree_of_snp = model._snps(maps, design.draw(seed, threads, progress))
    flawless = Simulation(
        genotypes=np.frombuffer(genotypes, np.uint8).reshape(design.snps, -1),
        tree=np.frombuffer(tree_of_snp, np.uint32).astype(np.int64),
        warnings=caveats,
        _scenario=replace(scenario, model=model, design=design),
        _maps=maps,
        _flaws=FlawTruth(),
    )
    return with_flaws(flawless, scenario.flaws)
