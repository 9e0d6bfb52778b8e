"""The study: the populations that every step works on, with their polarisation and maps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.types import Integers, PathLike
from rangeexp_fast._geography.habitat import habitat_option
from rangeexp_fast._inference import tuning
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._quality.polarisation import SourceDisagreement, copy_of_ref, source_disagreement
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._results.selection import selected, without_flagged
from rangeexp_fast._stats.two_copies import TwoCopyPairs


class Maps(NamedTuple):
    """The user's maps: where the species can live, and its whole range."""

    habitat: PathLike | None = None
    range: PathLike | None = None

    def options(self) -> dict[str, str | None]:
        """As arguments that mean the same from any working directory."""
        return {"habitat": habitat_option(self.habitat), "range": habitat_option(self.range)}


NO_MAPS = Maps()
#: Among lineages, the name of the group of populations that lie between them.
MIXED = "mixed"


@dataclass(frozen=True, eq=False)
class Study:
    """Some or all of a scan's populations.

    Attributes:
        whole: The scan as the user gave it.
        passed: The populations that take part. None if QC left fewer than two.
        left_out: The flagged populations that take no part, each with its reason.
        keeps_flagged: Whether the user has said to go on whatever the quality of the data.
    """

    whole: Scan
    passed: Scan | None
    left_out: dict[str, str]
    maps: Maps
    keeps_flagged: bool

    @classmethod
    def of(cls, scan: Scan, *, keep_flagged: bool, maps: Maps = NO_MAPS) -> "Study":
        """The populations that passed QC, or all of them if the flagged are to be kept."""
        passed, left_out = (scan, {}) if keep_flagged else without_flagged(scan)
        return cls(scan, passed, left_out, maps, keep_flagged)

    def of_group(self, members: Integers) -> "Study":
        """Some of the populations, by their numbers in ``scan``."""
        return replace(self, passed=selected(self.scan, members), left_out={})

    def with_flagged(self) -> "Study":
        return Study.of(self.whole, keep_flagged=True, maps=self.maps)

    @property
    def scan(self) -> Scan:
        """``passed``, for steps that have seen that there is one."""
        assert self.passed is not None
        return self.passed

    @property
    def scan_id(self) -> str:
        return contents_of(self.whole).checksum

    @property
    def has_poor_data(self) -> bool:
        """Whether so much is flagged that no choice among the rest can establish an expansion."""
        most = tuning.MOST_FLAGGED * len(self.whole.populations)
        if self.passed is None or len(self.left_out) > most:
            return True
        return bool(self.left_out) and not self.pairs.defined.any()

    @cached_property
    def pairs(self) -> TwoCopyPairs:
        return TwoCopyPairs.of(contents_of(self.scan).sums, self.scan.pairs)

    @property
    def is_unpolarised(self) -> bool:
        return contents_of(self.whole).sums.unpolarised

    @cached_property
    def takes_ref_as_ancestral(self) -> bool:
        """Whether the user said so, or the input's ancestral alleles are a copy of REF."""
        contents = contents_of(self.whole)
        return contents.provenance.settings.ancestral == "ref" or bool(copy_of_ref(contents))

    @cached_property
    def source_disagreement(self) -> SourceDisagreement | None:
        """The two sources, if ψ points to one with the ancestral alleles and another without."""
        return source_disagreement(contents_of(self.scan), self.scan.pairs)

    @property
    def notices(self) -> list[Notice]:
        """Who was left out. Every step has the same words, so that a report says them once."""
        named = [f"{name} ({reason})" for name, reason in self.left_out.items()]
        return [Notice("flagged-left-out", populations=name_some(named))] if named else []
