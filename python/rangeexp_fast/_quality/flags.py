"""Which samples and populations are flagged for poor data, and which samples are best dropped."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.result_table import CodedColumn, Table
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._quality.pair_checks import PairChecks
from rangeexp_fast._quality.population_checks import PopulationChecks
from rangeexp_fast._quality.read_checks import ReadChecks
from rangeexp_fast._quality.sample_checks import SampleChecks
from rangeexp_fast._stats.diversity import inbreeding_coefficient, mean_heterozygosity
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Dropped

#: Each flag of ``populations.tsv`` and ``samples.tsv``, and what it says of a population.
FLAGS = {
    "calls-without-reads": "it has calls without a read",
    "uneven-reads": "its reads are those of pools or mixtures",
    "no-heterozygotes": "it has samples without heterozygotes",
    "mixed-sample": "it has a contaminated or hybrid sample",
    "foreign-sample": "it has a sample that does not belong",
    "relative": "it has clones or close relatives",
    "low-depth": "its calls rest on few reads",
    "lost-hard-calls": "its uncertain dosages have no call",
    "inflated-diversity": "its diversity is inflated",
    "outlying-population": "it is as distant as another species",
    "one-sample": "it is one sample, and two copies must come from two individuals",
    "few-calls": "it has few calls",
}
#: Where most of a population has one of these, the fault is not the samples' own, and another
#: option mends it.
_DROPPED_IF_FEW = ("calls-without-reads", "uneven-reads", "no-heterozygotes")
#: Flagged samples flag their population once they could move its heterozygosity by this share.
#: That moves ψ by half as much, which is about its standard error in a typical study.
_MATERIAL_BIAS = 0.03


class BySample(NamedTuple):
    """The checks that need a scan's sums by sample."""

    calls: SampleChecks
    reads: ReadChecks
    pairs: PairChecks


class Quality:
    """The checks of one scan."""

    def __init__(self, contents: ScanContents) -> None:
        self.names, self.settings = contents.populations, contents.provenance.settings
        self._heterozygosity = mean_heterozygosity(contents.sums.heterozygosity)
        self.populations = PopulationChecks.of(contents.sums)
        self.samples = None
        if contents.sums.samples:
            calls = SampleChecks(
                contents.sums.samples,
                contents.provenance.sites_used,
                self._heterozygosity,
                self.populations.divergence,
                self.settings.between_individuals,
            )
            self.samples = BySample(calls, ReadChecks(calls), PairChecks(calls))

    @cached_property
    def call_rate(self) -> Floats:
        """By population: the mean of its samples' call rates."""
        if not self.samples:
            return np.full(len(self.names), np.nan)
        calls = self.samples.calls
        return ratio(calls.total(calls.call_rate), calls.sizes)

    @cached_property
    def fis(self) -> Floats:
        """By population: F_IS, which takes two or more samples."""
        if not self.samples:
            return np.full(len(self.names), np.nan)
        fis = inbreeding_coefficient(self.samples.calls.observed, self._heterozygosity)
        return np.where(self.samples.calls.members >= 2, fis, np.nan)

    @property
    def depth(self) -> Floats:
        """By population: the mean depth of its calls."""
        if not self.samples:
            return np.full(len(self.names), np.nan)
        return self.samples.reads.population_depth

    @cached_property
    def sample_flags(self) -> dict[str, Flags]:
        if not self.samples:
            return {}
        calls, reads, pairs = self.samples
        return {
            "calls-without-reads": reads.calls_without_reads,
            "uneven-reads": reads.uneven_reads,
            "no-heterozygotes": calls.without_heterozygotes,
            "mixed-sample": calls.excess > 0,
            "foreign-sample": pairs.excess > 0,
            "relative": pairs.to_drop,
        }

    @cached_property
    def population_flags(self) -> dict[str, Flags]:
        flags = {}
        if samples := self.samples:
            flags = {flag: bias > _MATERIAL_BIAS for flag, bias in self._biases(samples).items()}
            flags["low-depth"] = samples.reads.low_depth
            flags["lost-hard-calls"] = samples.reads.lost_hard_calls
        return flags | {
            "inflated-diversity": self.populations.inflated,
            "outlying-population": self.populations.outlying,
            "one-sample": self._one_sample,
            "few-calls": self.populations.few_calls & ~self._one_sample,
        }

    @cached_property
    def flagged(self) -> Flags:
        """By population: whether it has any flag. The others passed QC."""
        return np.asarray(np.any(list(self.population_flags.values()), axis=0))

    @cached_property
    def droppable(self) -> dict[str, Flags]:
        """The flags of the samples that a scan is better without. No population loses all."""
        if not self.samples:
            return {}
        calls = self.samples.calls
        flags = {flag: raised for flag, raised in self.sample_flags.items() if raised.any()}
        if self.settings.between_individuals:
            flags.pop("no-heterozygotes", None)
        for flag in flags.keys() & _DROPPED_IF_FEW:
            are_few = 2 * calls.total(flags[flag]) < calls.sizes
            flags[flag] = flags[flag] & are_few[calls.populations]
        if not flags:
            return {}
        keeps_one = calls.total(np.any(list(flags.values()), axis=0)) < calls.sizes
        return {flag: raised & keeps_one[calls.populations] for flag, raised in flags.items()}

    def to_drop(self) -> list[Dropped]:
        """Those samples, each with its flags."""
        if not (self.samples and self.droppable):
            return []
        sums = self.samples.calls.sums
        cells, names = (
            np.asarray(flag_cells(self.droppable, len(sums.populations))),
            sums.name_column(),
        )
        return [
            Dropped(names[row], self.names[sums.populations[row]], cells[row])
            for row in np.flatnonzero(cells.astype(bool)).tolist()
        ]

    @cached_property
    def _one_sample(self) -> Flags:
        """By population: whether it lacks the second individual that the scan's mode needs."""
        if not (self.samples and self.settings.between_individuals):
            return np.zeros(len(self.names), bool)
        return np.asarray((self.samples.calls.sizes == 1) & np.isnan(self._heterozygosity))

    def _biases(self, samples: BySample) -> dict[str, Floats]:
        """Roughly the share by which each kind of flagged sample moves a population's diversity."""
        calls, reads, pairs = samples
        inbred = np.fmin(ratio(calls.total(calls.without_heterozygotes), calls.members), self.fis)
        if self.settings.between_individuals:
            inbred[:] = 0

        def mean_excess(excess: Floats) -> Floats:
            return ratio(calls.total(np.maximum(excess - 1, 0)), calls.sizes)

        return {
            "calls-without-reads": reads.bias_without_reads,
            "uneven-reads": ratio(calls.total(reads.uneven_reads), 2 * calls.sizes),
            # One draw in 2N − 1 takes both copies from the same individual.
            "no-heterozygotes": ratio(inbred, 2 * calls.members - 1),
            "mixed-sample": mean_excess(calls.excess),
            # Either of the two copies may be the stranger's.
            "foreign-sample": 2 * mean_excess(pairs.excess),
            "relative": pairs.mean_kinship,
        }

    def sample_columns(self) -> dict[str, Floats | CodedColumn] | None:
        """The columns of ``samples.tsv``."""
        if not self.samples:
            return None
        calls = self.samples.calls
        return {
            "sample": CodedColumn(calls.sums.name_column()),
            "population": CodedColumn(self.names, calls.sums.populations),
            "call_rate": calls.call_rate,
            "heterozygosity": calls.heterozygosity,
            "flags": flag_cells(self.sample_flags, len(calls.populations)),
            "depth": self.samples.reads.depth,
        }

    def relatives(self) -> Table | None:
        """The columns of ``relatives.tsv``. None if no samples were compared."""
        pairs = self.samples and self.samples.calls.sums.pairs
        if not (self.samples and pairs and pairs.compared.any()):
            return None
        table = self.samples.pairs.table()
        return Table({**table, "population": np.array(self.names, object)[table["population"]]})

    def reasons(self) -> dict[str, str]:
        """The flagged populations, each with its first flag in words."""
        cells = np.asarray(flag_cells(self.population_flags, len(self.names)))
        return {
            name: FLAGS[cell.split(",")[0]]
            for name, cell in zip(self.names, cells.tolist(), strict=True)
            if cell
        }


def flag_cells(flags: Mapping[str, Flags], rows: int) -> CodedColumn:
    """Each row's flags joined by commas, or None."""
    raised = {flag: rows_with for flag, rows_with in flags.items() if rows_with.any()}
    codes = np.zeros(rows, np.uint32)
    for bit, rows_with in enumerate(raised.values()):
        codes[rows_with] += 1 << bit
    texts = [
        ",".join(flag for bit, flag in enumerate(raised) if code >> bit & 1) or None
        for code in range(1 << len(raised))
    ]
    return CodedColumn(texts, codes)
