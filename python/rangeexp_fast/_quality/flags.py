"""Which samples and populations are flagged for poor data, and the warnings that name them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._base.result_table import CodedColumn
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._quality.population_checks import PopulationChecks
from rangeexp_fast._quality.sample_checks import SampleChecks
from rangeexp_fast._stats.diversity import inbreeding_coefficient, mean_heterozygosity
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.contents import ScanContents

#: Each flag of ``populations.tsv`` and ``samples.tsv``, and what it says of a population.
FLAGS = {
    "calls-without-reads": "it has 0/0 calls without a read",
    "uneven-reads": "its reads are those of pools or mixtures",
    "no-heterozygotes": "it has samples without heterozygotes",
    "mixed-sample": "it has a contaminated or hybrid sample",
    "inflated-diversity": "its diversity is inflated",
    "one-sample": "it is one sample, and two copies must come from two individuals",
    "few-calls": "it has few calls",
}
#: Flagged samples flag their population once they could move its heterozygosity by this share.
#: That moves ψ by half as much, which is about its standard error in a typical study.
_MATERIAL_BIAS = 0.03
#: Above this F_IS, the two copies of one individual are far from a random pair.
_HIGH_FIS = 0.3
_NAMED = 12


class Quality:
    """The checks of one scan. Those of samples need its sums by sample."""

    def __init__(self, contents: ScanContents) -> None:
        self._names, self._settings = contents.populations, contents.provenance.settings
        self._heterozygosity = mean_heterozygosity(contents.sums.heterozygosity)
        self._populations = PopulationChecks.of(contents.sums)
        self.samples = contents.sums.samples and SampleChecks(
            contents.sums.samples,
            contents.provenance.sites_used,
            self._heterozygosity,
            self._populations.divergence,
            self._settings.between_individuals,
        )

    @cached_property
    def call_rate(self) -> Floats:
        """By population: the mean of its samples' call rates."""
        if not (samples := self.samples):
            return np.full(len(self._names), np.nan)
        return ratio(samples.total(samples.call_rate), samples.sizes)

    @cached_property
    def fis(self) -> Floats:
        """By population: F_IS, which takes two or more samples."""
        if not (samples := self.samples):
            return np.full(len(self._names), np.nan)
        fis = inbreeding_coefficient(samples.observed, self._heterozygosity)
        return np.where(samples.members >= 2, fis, np.nan)

    @cached_property
    def sample_flags(self) -> dict[str, Flags]:
        if not (samples := self.samples):
            return {}
        return {
            "calls-without-reads": samples.calls_without_reads,
            "uneven-reads": samples.uneven_reads,
            "no-heterozygotes": samples.without_heterozygotes,
            "mixed-sample": samples.excess > 0,
        }

    @cached_property
    def population_flags(self) -> dict[str, Flags]:
        flags = {}
        if samples := self.samples:
            flags = {flag: bias > _MATERIAL_BIAS for flag, bias in self._biases(samples).items()}
        return flags | {
            "inflated-diversity": self._populations.inflated,
            "one-sample": self._one_sample,
            "few-calls": self._populations.few_calls & ~self._one_sample,
        }

    @cached_property
    def flagged(self) -> Flags:
        """By population: whether it has any flag. The others passed QC."""
        return np.asarray(np.any(list(self.population_flags.values()), axis=0))

    @cached_property
    def _one_sample(self) -> Flags:
        """By population: whether it lacks the second individual that the scan's mode needs."""
        if not (self.samples and self._settings.between_individuals):
            return np.zeros(len(self._names), bool)
        return np.asarray((self.samples.sizes == 1) & np.isnan(self._heterozygosity))

    def _biases(self, samples: SampleChecks) -> dict[str, Floats]:
        """Roughly the share by which each kind of flagged sample moves a population's diversity."""
        unsupported, inspected = np.zeros((2, len(samples.sizes)))
        if samples.sums.reads is not None:
            inspected, unsupported = map(samples.total, samples.sums.reads[:2].astype(float))
        inbred = np.fmin(
            ratio(samples.total(samples.without_heterozygotes), samples.members), self.fis
        )
        if self._settings.between_individuals:
            inbred[:] = 0
        return {
            "calls-without-reads": ratio(unsupported, inspected),
            "uneven-reads": ratio(samples.total(samples.uneven_reads), 2 * samples.sizes),
            # One draw in 2N − 1 takes both copies from the same individual.
            "no-heterozygotes": ratio(inbred, 2 * samples.members - 1),
            "mixed-sample": ratio(samples.total(np.maximum(samples.excess - 1, 0)), samples.sizes),
        }

    def sample_columns(self) -> dict[str, Floats | CodedColumn] | None:
        """The columns of ``samples.tsv``."""
        if not (samples := self.samples):
            return None
        return {
            "sample": CodedColumn(samples.sums.name_column()),
            "population": CodedColumn(self._names, samples.sums.populations),
            "call_rate": samples.call_rate,
            "heterozygosity": samples.heterozygosity,
            "flags": flag_cells(self.sample_flags, len(samples.sums.populations)),
        }

    def reasons(self) -> dict[str, str]:
        """The flagged populations, each with its first flag in words."""
        cells = np.asarray(flag_cells(self.population_flags, len(self._names)))
        return {
            name: FLAGS[cell.split(",")[0]]
            for name, cell in zip(self._names, cells.tolist(), strict=True)
            if cell
        }

    def warnings(self) -> Iterator[Notice]:
        """What is wrong with whom, and the remedy."""
        if self.samples:
            yield from self._on_reads(self.samples)
            yield from self._on_heterozygotes(self.samples)
        if (inflated := self._populations.inflated).any():
            code = "inflated-diversity" if self.samples else "inflated-diversity-in-counts"
            if self._settings.use_reads:
                code = "inflated-diversity-in-reads"
            yield self._of_populations(code, inflated, self._populations.inflation)
        if self._one_sample.any():
            yield self._of_populations("one-sample", self._one_sample)
        if (few := self.population_flags["few-calls"]).any():
            yield self._of_populations("few-calls", few)

    def _on_reads(self, samples: SampleChecks) -> Iterator[Notice]:
        reads = samples.sums.reads
        if reads is not None and 1000 * reads[1].sum() > reads[0].sum():
            share = reads[1].sum() / reads[0].sum()
            calls = float(f"{share * samples.sums.calls[0].sum():.2g}")
            yield Notice("calls-without-reads", calls=calls, share=share)
        if samples.uneven_reads.any():
            yield self._of_samples("uneven-reads", samples.uneven_reads)

    def _on_heterozygotes(self, samples: SampleChecks) -> Iterator[Notice]:
        if (mixed := samples.excess > 0).any():
            yield self._of_samples("mixed-sample", mixed, samples.excess)
        if self._settings.between_individuals:
            return
        if (lacking := samples.without_heterozygotes).any():
            yield self._of_samples("no-heterozygotes", lacking)
            if (alone := (samples.members == 1) & (samples.total(lacking) == 1)).any():
                yield self._of_populations("one-homozygous-sample", alone)
        if (inbred := (self.fis > _HIGH_FIS) & (samples.total(lacking) == 0)).any():
            yield self._of_populations("high-fis", inbred, self.fis)

    def _of_populations(self, code: str, which: Flags, values: Floats | None = None) -> Notice:
        return Notice(code, names=_listed(self._names, which, values))

    def _of_samples(self, code: str, which: Flags, values: Floats | None = None) -> Notice:
        assert self.samples
        names = _listed(self.samples.sums.name_column(), which, values)
        return Notice(code, samples=counted(int(which.sum()), "sample"), names=names)


def flag_cells(flags: Mapping[str, Flags], rows: int) -> CodedColumn:
    """Each row's flags joined by commas, or None."""
    codes = np.zeros(rows, np.uint32)
    for bit, raised in enumerate(flags.values()):
        codes[raised] += 1 << bit
    texts = [
        ",".join(flag for bit, flag in enumerate(flags) if code >> bit & 1) or None
        for code in range(1 << len(flags))
    ]
    return CodedColumn(texts, codes)


def _listed(names: Sequence[str], which: Flags, values: Floats | None) -> str:
    """The first few names or, with ``values``, those of the highest."""
    rows = np.flatnonzero(which)
    if values is None:
        shown = [names[row] for row in rows[:_NAMED]]
    else:
        highest = rows[np.argsort(-values[rows], kind="stable")[:_NAMED]]
        shown = [f"{names[row]} ({values[row]:.2f})" for row in highest]
    return name_some(shown + [""] * (len(rows) - len(shown)), _NAMED)
