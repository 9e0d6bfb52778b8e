"""The formats that the reference reads, a file each."""

import zlib
from pathlib import Path

from rangeexp_fast._base.errors import DataError
from rangeexp_fast.reference._formats.content import open_content
from rangeexp_fast.reference._formats.dadi import Dadi
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile
from rangeexp_fast.reference._formats.plink import Plink
from rangeexp_fast.reference._formats.snapp import Snapp
from rangeexp_fast.reference._formats.sync import Sync
from rangeexp_fast.reference._formats.treemix import TreeMix
from rangeexp_fast.reference._formats.vcf import VcfOrBcf

_FORMATS: list[type[GenotypeFile]] = [Plink, Dadi, Sync, TreeMix, Snapp, VcfOrBcf]


def open_genotypes(path: Path) -> GenotypeFile:
    """The file, as the first format that recognises it."""
    try:
        with open_content(path) as content:
            start = content.read(1 << 16)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"{path}: the reference cannot read it ({error})") from error
    for kind in _FORMATS:
        if kind.recognises(start):
            return kind(path)
    raise DataError(f"{path}: it is of no format that the reference reads")
