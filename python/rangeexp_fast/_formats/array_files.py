"""The files that Python reads into arrays for the core: which they are, and each as an input."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from rangeexp_fast import _core
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._formats import vcf_zarr
from rangeexp_fast._formats.array_source import ArraySource
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._formats.text import dart, genepop, geno, matrix, ped, structure
from rangeexp_fast._formats.text.alleles import MICROSATELLITES
from rangeexp_fast._formats.text.contents import Contents, TableNames
from rangeexp_fast._formats.text.lines import TextFile, TooManyValuesError
from rangeexp_fast._notices.notice import Notice, about
from rangeexp_fast._samples.table_options import TableOptions

_Reader = Callable[[TextFile, TableNames], Contents]

#: In the order in which they are asked whether they recognise a file.
_FORMATS: list[tuple[Callable[[TextFile], bool], _Reader]] = [
    (dart.recognises, dart.read),
    (genepop.recognises, genepop.read),
    (geno.recognises, geno.read),
    (ped.recognises, ped.read),
    (structure.recognises, structure.read),
    (matrix.recognises, matrix.read),
]
#: Lines of VCF, dadi, Beagle, TreeMix and sync files, which the core reads or names.
_FOR_THE_CORE = re.compile(
    r"##|#CHROM|.*\sAllele1\s.*\sAllele2\s|marker\sallele1\s|\s*\d+,\d+\s+\d+,\d+|.*\s(\d+:){5}\d"
)


class ArrayFile(ArraySource):
    """A file whose genotypes Python has read, or can slice."""

    def __init__(self, source: Source, contents: Contents, reader_bytes: int = 0) -> None:
        super().__init__(contents.genotypes, contents.samples, source.name, source.use_reads)
        self._contents, self._reader_bytes = contents, reader_bytes
        self.kind, self.lacks_ref = contents.kind, not contents.has_ref
        if contents.populations:
            self.populations = dict(zip(self._samples, contents.populations, strict=True))
        if self.use_reads and contents.genotypes.allele_depths is None:
            raise UsageError(f"--use-reads cannot be used: {self.name} holds only genotype calls")
        if not self.use_reads and contents.genotypes.calls is None:
            raise DataError("it has reads but no calls; scan it with --use-reads")

    def _input(self, budget: Budget) -> _core.Input:
        opened = super()._input(budget)
        self.held_bytes += self._reader_bytes
        return opened

    def assumptions(self) -> list[Notice]:
        return [about(self.name, notice) for notice in self._contents.warnings]


def as_array_file(
    source: Source,
    pops: "TableLike | Mapping[str, str] | None",
    tables: TableOptions,
    missing_code: str | None,
    budget: Budget,
) -> Source:
    """The source itself, unless it is of a format that Python reads."""
    path, table = Path(source.path or ""), TableNames(pops, tables)
    if path.is_dir():
        with source.blamed(budget, 1):
            return ArrayFile(source, *vcf_zarr.read(path))
    file = TextFile(path, budget, missing_code)
    try:
        reader = _reader_of(file)
    except DataError:
        return source  # The core says what is wrong with a file that is no text.
    if reader is None:
        return source
    if reader is matrix.read and matrix.is_snapp(file, table):
        # What the core refuses is read again, for more kinds of cell and for better advice.
        with suppress(DataError):
            source.opened = source.open(budget)
            return source
    with source.blamed(budget, 1):
        try:
            return ArrayFile(source, reader(file, table))
        except TooManyValuesError:
            raise DataError(MICROSATELLITES) from None


def _reader_of(file: TextFile) -> _Reader | None:
    first = [line[:4000] for _, line in islice(file.lines(), 1)]
    if not file.first_rows or any(map(_FOR_THE_CORE.match, first + file.first_rows[:2])):
        return None
    return next((read for recognises, read in _FORMATS if recognises(file)), None)
