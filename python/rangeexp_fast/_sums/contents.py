"""All that a scan consists of. Every statistic follows from it, and it is what gets saved."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._geography.places import Places
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.sums import Sums


@dataclass(frozen=True, eq=False)
class ScanContents:
    """The sums, with what is known of the populations and of the input.

    Attributes:
        samples: The number of samples in each population, where that is known.
        regions: Each population's entry in the sample table's region column.
        native: The populations that the sample table calls native.
    """

    populations: tuple[str, ...]
    sums: Sums
    provenance: Provenance
    samples: tuple[int, ...] | None = None
    places: Places | None = None
    regions: tuple[str | None, ...] | None = None
    native: tuple[str, ...] = ()

    @cached_property
    def checksum(self) -> str:
        """Identifies what later steps depend on. It survives saving and loading."""
        places = self.places and (self.places.geographic, self.places.xy.tolist())
        labels = (self.populations, self.regions, places, self.provenance.settings)
        crc = zlib.crc32(ascii(labels).encode())
        for sums in (self.sums.spectra, self.sums.heterozygosity):
            crc = zlib.crc32(np.ascontiguousarray(sums, "<f8").data, crc)
        return f"{crc:08x}"
