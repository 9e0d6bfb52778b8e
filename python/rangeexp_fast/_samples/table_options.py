"""The options of a scan that say how its tables are read and its populations formed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import PathLike, TableLike


@dataclass(frozen=True)
class TableOptions:
    """Each is the argument of ``scan`` with the same name.

    ``columns`` holds ``sample_column`` and its like, under ``"sample"`` and so on. ``dropped``
    are the samples that an earlier pass flagged.
    """

    coords: "TableLike | None" = None
    individuals: bool = False
    outgroup: str | Sequence[str] | None = ()
    exclude_samples: PathLike | Sequence[PathLike] | None = ()
    dropped: Sequence[str] = ()
    group_within: float | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)
    pool_size_column: str | None = None
    crs: str | int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        distance: object = self.group_within
        if distance is None:
            return
        number = isinstance(distance, Real) and not isinstance(distance, bool)
        if not number or not 0 <= float(str(distance)) < math.inf:
            raise UsageError(f"--group-within must be a distance of 0 or more, not {distance!r}")
        if self.individuals:
            raise UsageError("--group-within and --individuals each form the populations; give one")

    @property
    def system(self) -> str | None:
        """``crs`` as text."""
        return None if self.crs is None else str(self.crs).strip()

    @property
    def picked(self) -> dict[str, str]:
        """The fields for which the user named a column."""
        return {field: str(name) for field, name in self.columns.items() if name is not None}

    @property
    def uses_population_column(self) -> bool:
        """Whether that column forms the populations."""
        return not self.individuals and self.group_within is None
