"""The sources step: from a scan and its native populations to the origin of each of the others."""

from dataclasses import replace
from typing import Any

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import UsageError, name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.resampling import block_draws, why_no_draws
from rangeexp_fast._inference.routes.sources.founding import (
    Bridgehead,
    find_bridgehead,
    founding_groups,
    share_a_founding,
)
from rangeexp_fast._inference.routes.sources.introduction import Introduction, Kind
from rangeexp_fast._inference.routes.sources.mixtures import Mixture, find_mixture
from rangeexp_fast._inference.routes.sources.own_drift import OwnDrift, standard_error
from rangeexp_fast._inference.routes.sources.ranking import Natives, Ranking, rank_sources
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._results.population_choice import Names, named_populations
from rangeexp_fast._results.scan import Scan, contents_of, quality_of, require_scan
from rangeexp_fast._stats.significance import ratio

_OF_PSI_ALONE = ("admixed-near-origin", "few-shared-snps", "sources-disagree", "unpolarised")


def sources(scan: Scan, *, native: Names | None = None, seed: int = 0) -> Sources:
    """Find the native source of each introduced population.

    It needs no coordinates and no expansion. Every population takes part, since leaving out a
    flagged source would only put a wrong one in its place. But no introduction that is flagged, or
    has under three samples, is called a mixture or a bridgehead.

    Args:
        scan: Any scan with heterozygosity.
        native: The native populations, or regions of the sample table; all others are taken to be
            introduced. By default, those that the table's ``native`` or ``status`` column marks.
        seed: Seeds the resampling of blocks.

    Returns:
        The ranked sources with their support, and any mixtures, bridgeheads and shared foundings.

    Raises:
        UsageError: No population is native, or all are, or a name is not in the scan.
        DataError: Two populations have no site in common.
    """
    require_scan(scan)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    is_native = _native(scan, native)
    draws = block_draws(scan, tuning.SOURCE_RESAMPLES, seed)
    drift = OwnDrift.of(scan, draws)
    natives, introduced = Natives.of(drift, np.flatnonzero(is_native)), np.flatnonzero(~is_native)
    shared = share_a_founding(drift, natives.members, introduced)
    groups = [introduced[group] for group in founding_groups(shared)]
    group_of = {member: n for n, group in enumerate(groups, 1) for member in group.tolist()}
    flagged, is_sure = quality_of(scan).reasons(), _is_well_sampled(scan)
    psi_z, rankings, found = scan.matrix("z_jackknife"), [], []
    for target, relatives in zip(introduced.tolist(), shared, strict=True):
        ranking, mixture, bridgehead = rank_sources(drift, natives, target), None, None
        if is_sure[target]:
            mixture = find_mixture(drift, natives, target)
            possible = introduced[relatives & is_sure[introduced]]
            bridgehead = find_bridgehead(drift, target, possible, psi_z[target])
        rankings.append(ranking := mixture.reordered(ranking) if mixture else ranking)
        each = _introduction(scan, drift, natives, target, ranking, mixture, bridgehead)
        involved = (each.population, each.source, each.second_source)
        doubts = tuple(name for name in involved if name in flagged)
        found.append(replace(each, group=group_of.get(target), flagged=doubts))

    names = np.array(scan.populations, object)
    notices = [
        *_notices(scan, natives, found, len(draws)),
        *(w for w in scan.warnings if w.code not in _OF_PSI_ALONE),
    ]
    warn(notices)
    return Sources(
        ranking=_ranking_table(scan, drift, natives, introduced, rankings, found),
        groups=tuple(tuple(names[group]) for group in groups),
        native=tuple(names[is_native]),
        resamples=len(draws),
        options={"native": names[is_native].tolist(), "seed": seed},
        warnings=tuple(notices),
        _introductions=tuple(found),
        _scan_id=contents_of(scan).checksum,
    )


def _native(scan: Scan, given: Names | None) -> Flags:
    contents = contents_of(scan)
    names = set(contents.native)
    if given is not None:
        names = named_populations(given, scan.populations, "--native", contents.regions)
    if not names:
        raise UsageError(
            "say which populations are native: give --native with their names, or scan with a "
            "sample table whose column `native` has yes or no"
        )
    if len(names) == len(scan.populations):
        raise UsageError("every population is native, so none is left to find the source of")
    return np.array([name in names for name in scan.populations])


def _is_well_sampled(scan: Scan) -> Flags:
    """Resampling blocks cannot show the error that comes from a few individuals, or a bad one."""
    samples = np.nan_to_num(scan.population_table["samples"], nan=np.inf)
    return np.asarray((samples >= tuning.FEWEST_SAMPLES_FOR_A_ROUTE) & ~quality_of(scan).flagged)


def _introduction(
    scan: Scan,
    drift: OwnDrift,
    natives: Natives,
    target: int,
    ranking: Ranking,
    mixture: Mixture | None,
    bridgehead: Bridgehead | None,
) -> Introduction:
    names = [scan.populations[member] for member in natives.members]
    first = ranking.order[0]
    came_from = natives.members[list(mixture.sources) if mixture else [first]]
    details: dict[str, Any] = {}
    if mixture:
        details["second_source"] = names[mixture.sources[1]]
        details |= {"second_share": mixture.share, "mixture_support": mixture.support}
    if bridgehead:
        came_from = np.array([bridgehead.population])
        details["by_way_of"] = scan.populations[bridgehead.population]
        details["bridgehead_support"] = bridgehead.support
    lost = _diversity_lost(drift, target, came_from[:, None])[:, 0]
    return Introduction(
        population=scan.populations[target],
        finding=_kind(ranking, mixture, bridgehead),
        source=names[first],
        support=float(ranking.support[first]),
        alternatives=tuple(names[k] for k in ranking.plausible[1:]),
        source_is_close=not ranking.none_is_close,
        group=None,
        diversity_lost=float(lost[0]),
        diversity_lost_se=float(standard_error(lost)),
        **details,
    )


def _kind(ranking: Ranking, mixture: Mixture | None, bridgehead: Bridgehead | None) -> Kind:
    if np.isnan(ranking.support).any():
        return "untested"
    if bridgehead:
        return "bridgehead"
    if mixture:
        return "between" if mixture.of_neighbours else "mixture"
    if ranking.none_is_close:
        return "none-close"
    return "unresolved" if len(ranking.plausible) > 1 else "source"


def _diversity_lost(drift: OwnDrift, target: int, sources: Integers) -> Floats:
    """1 − H_target / H_source for each column of ``sources``, whose rows are averaged."""
    heterozygosity = drift.heterozygosity
    return 1 - ratio(heterozygosity[:, [target]], heterozygosity[:, sources].mean(axis=1))


def _ranking_table(
    scan: Scan,
    drift: OwnDrift,
    natives: Natives,
    introduced: Integers,
    rankings: list[Ranking],
    found: list[Introduction],
) -> Table:
    count, names = len(natives.members), np.array(scan.populations, object)
    ranked = [natives.members[ranking.order] for ranking in rankings]
    pairs = np.repeat(introduced, count), np.concatenate(ranked)
    lost = np.hstack(
        [_diversity_lost(drift, i, js[None]) for i, js in zip(introduced, ranked, strict=True)]
    )
    return Table(
        {
            "population": names[pairs[0]],
            "source": names[pairs[1]],
            "support": np.concatenate([each.support[each.order] for each in rankings]),
            "rank": np.tile(np.arange(1, count + 1), len(introduced)),
            "finding": np.repeat(np.array([each.finding for each in found], object), count),
            "distance": np.concatenate([each.distance[each.order] for each in rankings]),
            **{column: scan.matrix(column)[pairs] for column in ("f2", "fst", "psi")},
            "diversity_lost": lost[0],
            "diversity_lost_se": standard_error(lost),
        }
    )


def _notices(
    scan: Scan, natives: Natives, found: list[Introduction], resamples: int
) -> list[Notice]:
    notices = [] if resamples else [Notice("sources-untested", reason=why_no_draws(scan))]
    if len(natives.members) < tuning.FEW_NATIVES:
        notices.append(Notice("few-natives", fewest=tuning.FEW_NATIVES))
    named = {
        name for each in found if each.source_is_close for name in (each.source, each.second_source)
    }
    crashed = [scan.populations[member] for member in natives.members[natives.crashed]]
    if crashed := [name for name in crashed if name in named]:
        notices.append(Notice("source-has-drifted", populations=name_some(crashed)))
    if flagged := list(dict.fromkeys(name for each in found for name in each.flagged)):
        notices.append(Notice("flagged-in-sources", populations=name_some(flagged)))
    sizes = dict(zip(scan.populations, scan.population_table["samples"], strict=True))
    fewest = tuning.FEWEST_SAMPLES_FOR_A_ROUTE
    if small := [each.population for each in found if sizes[each.population] < fewest]:
        notices.append(
            Notice("few-samples-in-sources", populations=name_some(small), fewest=fewest)
        )
    return notices
