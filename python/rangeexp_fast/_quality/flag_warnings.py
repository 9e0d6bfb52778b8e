"""The warnings about samples and populations: what is wrong with whom, and the remedy."""

from collections.abc import Iterator, Sequence

import numpy as np

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._notices.quality import DROPPING
from rangeexp_fast._quality.flags import BySample, Quality
from rangeexp_fast._quality.quality_clines import closest_quality_cline
from rangeexp_fast._sums.provenance import Dropped

#: Above this F_IS, the two copies of one individual are far from a random pair.
_HIGH_FIS = 0.3
#: Fewer calls without reads than this share are not worth a word.
_TRIFLING_SHARE = 0.001
#: Every scan is tried for a cline of quality, so it takes a clear one to be mentioned.
_CLEAR_P, _LEAST_EXPLAINED = 0.005, 0.5
_NAMED = 12


def flag_warnings(
    quality: Quality, populations: Table, dropped: list[Dropped] | None
) -> Iterator[Notice]:
    """``dropped`` is None unless the scan was made with ``--drop-flagged``."""
    if samples := quality.samples:
        remedy = DROPPING[dropped is not None]
        thinned = (
            np.isin(quality.names, [each.population for each in dropped]) if dropped else False
        )
        if (alone := thinned & (samples.calls.sizes == 1)).any():
            yield Notice("one-sample-left", names=_listed(quality.names, alone))
        yield from _on_dropping(quality, remedy)
        yield from _on_reads(quality, samples, remedy)
        yield from _on_heterozygotes(quality, samples, remedy)
        yield from _on_pairs(quality, samples, remedy)
        yield from _on_the_cline(quality, populations)
    flags = quality.population_flags
    if (inflated := flags["inflated-diversity"]).any():
        code = "inflated-diversity" if samples else "inflated-diversity-in-counts"
        if quality.settings.use_reads:
            code = "inflated-diversity-in-reads"
        yield Notice(code, names=_listed(quality.names, inflated, quality.populations.inflation))
    for flag in ("outlying-population", "one-sample", "few-calls"):
        if flags[flag].any():
            yield Notice(flag, names=_listed(quality.names, flags[flag]))


def _on_dropping(quality: Quality, remedy: str) -> Iterator[Notice]:
    """Names every population that is flagged for its samples."""
    flags = [quality.population_flags[flag] for flag in quality.sample_flags]
    if not (flagged := np.any(flags, axis=0)).any():
        return
    to_drop = quality.to_drop()
    can_be_kept = flagged & np.isin(quality.names, [each.population for each in to_drop])
    if can_be_kept.any():
        names = _listed(quality.names, can_be_kept)
        yield Notice(
            "flagged-for-samples",
            names=names,
            samples=counted(len(to_drop), "sample"),
            remedy=remedy,
        )
    if (others := flagged & ~can_be_kept).any():
        yield Notice("flagged-for-calls", names=_listed(quality.names, others))


def _on_reads(quality: Quality, samples: BySample, remedy: str) -> Iterator[Notice]:
    calls, reads, _ = samples
    share = reads.share_without_reads
    if share > _TRIFLING_SHARE or quality.population_flags["calls-without-reads"].any():
        count = float(f"{share * calls.sums.calls[0].sum():.2g}")
        yield Notice("calls-without-reads", calls=count, share=share)
    if reads.uneven_reads.any():
        yield _of_samples("uneven-reads", samples, remedy, reads.uneven_reads)
    if (shallow := reads.uneven_depth).any():
        depth = reads.population_depth
        order = sorted(np.flatnonzero(shallow).tolist(), key=depth.__getitem__)
        names = name_some([f"{quality.names[row]} ({depth[row]:.1f}×)" for row in order], _NAMED)
        yield Notice("uneven-depth", names=names, deepest=np.nanmax(depth))
    if (lost := reads.lost_hard_calls).any():
        yield Notice("lost-hard-calls", names=_listed(quality.names, lost, reads.lost_calls))


def _on_heterozygotes(quality: Quality, samples: BySample, remedy: str) -> Iterator[Notice]:
    calls = samples.calls
    if (mixed := calls.excess > 0).any():
        yield _of_samples("mixed-sample", samples, remedy, mixed, calls.excess)
    if quality.settings.between_individuals:
        return
    if (lacking := calls.without_heterozygotes).any():
        yield _of_samples("no-heterozygotes", samples, remedy, lacking)
        if (alone := (calls.members == 1) & (calls.total(lacking) == 1)).any():
            yield Notice("one-homozygous-sample", names=_listed(quality.names, alone))
    if (inbred := (quality.fis > _HIGH_FIS) & (calls.total(lacking) == 0)).any():
        yield Notice("high-fis", names=_listed(quality.names, inbred, quality.fis))


def _on_pairs(quality: Quality, samples: BySample, remedy: str) -> Iterator[Notice]:
    calls, _, pairs = samples
    if (foreign := pairs.excess > 0).any():
        yield _of_samples("foreign-sample", samples, remedy, foreign, pairs.excess)
    if pairs.related.any():
        table = pairs.table()
        closest = np.lexsort((-table["kinship"], table["relation"] != "duplicate"))[:3]
        examples = [
            "{} and {} ({})".format(
                *(table[key][row] for key in ("sample1", "sample2", "relation"))
            )
            for row in closest
        ]
        yield Notice(
            "relatives" if quality.population_flags["relative"].any() else "few-relatives",
            pairs=counted(len(table["kinship"]), "pair"),
            names=_listed(quality.names, calls.total(pairs.to_drop) > 0),
            examples=", ".join(examples),
            remedy=remedy,
        )
    if calls.sums.pairs and (unchecked := ~calls.sums.pairs.compared & (calls.sizes > 1)).any():
        yield Notice(
            "relatives-not-sought", names=name_some(np.array(quality.names)[unchecked].tolist())
        )


def _on_the_cline(quality: Quality, populations: Table) -> Iterator[Notice]:
    psi_sums = np.where(quality.flagged, np.nan, populations["psi_sum"])
    cline = closest_quality_cline(populations, psi_sums, quality.settings)
    if cline and cline.p_value <= _CLEAR_P and cline.correlation**2 >= _LEAST_EXPLAINED:
        yield Notice(
            "psi-follows-quality", measure=cline.name, r=cline.correlation, remedy=cline.remedy
        )


def _of_samples(
    code: str, samples: BySample, remedy: str, which: Flags, values: Floats | None = None
) -> Notice:
    names = _listed(samples.calls.sums.name_column(), which, values)
    return Notice(code, samples=counted(int(which.sum()), "sample"), names=names, remedy=remedy)


def _listed(names: Sequence[str], which: Flags, values: Floats | None = None) -> str:
    """The first few names or, with ``values``, those of the highest."""
    rows = np.flatnonzero(which)
    if values is None:
        shown = [names[row] for row in rows[:_NAMED]]
    else:
        highest = rows[np.argsort(-values[rows], kind="stable")[:_NAMED]]
        shown = [f"{names[row]} ({values[row]:.2f})" for row in highest]
    return name_some(shown + [""] * (len(rows) - len(shown)), _NAMED)
