"""What a text file of genotypes holds, and what the sample table can tell its reader."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.table_opening import open_table
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.user_table import UserTable


@dataclass
class Contents:
    """A file's genotypes.

    Attributes:
        kind: The format and its layout, as in "Read study.gen as a genepop file".
        populations: Each sample's, if the file says.
        has_ref: Whether the file sets one allele apart, which can play the part of REF.
    """

    kind: str
    genotypes: Genotypes
    samples: list[str]
    populations: list[str] | None = None
    has_ref: bool = True
    warnings: list[Notice] = field(default_factory=list)


class TableNames:
    """The names in the sample table, which is read only if they are asked for."""

    def __init__(self, pops: "TableLike | Mapping[str, str] | None", options: TableOptions) -> None:
        self._pops, self._options = pops, options

    @cached_property
    def _table(self) -> UserTable | None:
        pops = self._pops
        if pops is None or (hasattr(pops, "items") and not hasattr(pops, "columns")):
            return None
        if isinstance(pops, str) or hasattr(pops, "__fspath__"):
            path = as_path(pops)
            if path.exists() and not path.is_file():
                return None  # A pipe must be left for the scan.
        picked = {role: name for role, name in self._options.picked.items() if role == "sample"}
        roles = ("sample", "population")
        return open_table(
            pops, ColumnRequest(roles, picked, (), False, roles), self._options, None
        ).table

    def in_order(self) -> list[str]:
        """The samples, row by row. There are none without a table."""
        if self._table is None:
            return list(map(str, self._pops)) if isinstance(self._pops, Mapping) else []
        return list(self._table.whole_column(self._table.columns.get("sample", 0)))

    def share_of(self, names: Sequence[str]) -> float:
        """The share of these names that stand in whichever column has most of them."""
        try:
            columns = self._table.first_batch if self._table else [self.in_order()]
        except DataError:
            return 0  # The scan says what is wrong with the table, once it knows the samples.
        return max(len(set(column).intersection(names)) for column in columns) / max(len(names), 1)

    def for_unnamed(self, counts: Sequence[int], warnings: list[Notice]) -> list[str]:
        """The names for a file that has none, and has one of these numbers of samples."""
        names = self.in_order()
        if len(names) not in counts or len(set(names)) < len(names):
            wanted = " or ".join(f"{count:,}" for count in dict.fromkeys(counts))
            found = f"; it has {len(set(names)):,} names in {len(names):,} rows" if names else ""
            raise DataError(
                f"it does not name each of its {wanted} samples. Give --pops a file with one row"
                f" for each, in the order of the genotypes{found}"
            )
        warnings.append(Notice("samples-in-table-order", names=name_some(names, 3)))
        return names


def numbered_if_repeated(names: Sequence[str], warnings: list[Notice]) -> list[str]:
    """The second sample of a name becomes ``name_2``, and so on."""
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        if seen[name] > 1 or not name:
            while (numbered := f"{name}_{seen[name]}") in taken:
                seen[name] += 1
            taken.add(name := numbered)
        distinct.append(name)
    if renamed := [new for old, new in zip(names, distinct, strict=True) if old != new]:
        warnings.append(Notice("samples-numbered", names=name_some(renamed, 3)))
    return distinct


def plink_names(families: Sequence[str], individuals: Sequence[str]) -> list[str]:
    """The IID, or ``FID_IID`` if IIDs repeat, as for a ``.fam``."""
    if len(set(individuals)) == len(individuals):
        return list(individuals)
    return list(map("{}_{}".format, families, individuals))
