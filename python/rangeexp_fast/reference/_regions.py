"""Which records are in the regions that were asked for."""

import os
from collections.abc import Iterator, Sequence

from rangeexp_fast._formats.regions import Region
from rangeexp_fast.reference._contigs import plain_name
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record


def records_in(regions: Sequence[Region], file: GenotypeFile) -> Iterator[Record]:
    """All records if there are no regions. A name that the file declares matches only itself."""
    declared = set(file.contigs)

    def holds(region: Region, record: Record) -> bool:
        if not region.first <= record.position <= region.last:
            return False
        name = os.fsdecode(region.contig)
        if name in declared:
            return name == record.contig
        return plain_name(name) in (plain_name(record.contig), record.alias)

    for record in file.records():
        if not regions or any(holds(region, record) for region in regions):
            yield record
