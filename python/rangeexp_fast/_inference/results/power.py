"""What a study can show, and its files."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rangeexp_fast._base.output import publish, write_json
from rangeexp_fast._base.result_table import Table, titled_html, write_tsv
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._notices.notice import Notice, json_keys
from rangeexp_fast._results.step_files import publish_step

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Power:
    """How often each simulated history gets each verdict in one study's design.

    Attributes:
        table: A row per history: its name as ``history``; the ``replicates``; the shares of them
            with the verdicts ``expansion``, ``edge_effects_possible`` and ``no_signal``; the share
            found to be ``lineages_that_meet``; and, for a history with one origin, the median
            ``origin_error`` where the verdict is ``expansion``.
        design: What was replayed: the number of ``places``, the mean ``diploids`` at each, the
            ``snps``, the ``maf`` filter, the ``width`` between the furthest places, and the
            ``unit`` of that and of ``origin_error``.
        options: The arguments of :func:`power` that repeat this run.
        warnings: Every caveat.
    """

    table: Table
    design: dict[str, Any]
    options: dict[str, Any]
    warnings: tuple[Notice, ...]
    _scan_id: str | None = field(repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """``table`` as a data frame. Needs pandas."""
        return self.table.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write ``power.tsv`` and ``power.json``."""
        record = {
            "histories": self.table._rows(),
            "design": self.design,
            "options": self.options,
            **json_keys(self.warnings),
            "scan_id": self._scan_id,
        }
        with (
            publish_step(directory, "power", self._scan_id)
            if self._scan_id
            else publish(directory, "power")
        ) as folder:
            write_tsv(self.table, folder / "power.tsv")
            write_json(record, folder / "power.json")

    def _design_in_words(self) -> str:
        design = self.design
        maf = (
            f"a minor allele frequency above {design['maf']:.2g}" if design["maf"] else "no filter"
        )
        return (
            f"{design['places']} places of about {design['diploids']:.0f} diploids, and "
            f"{design['snps']:,} SNPs with {maf}"
        )

    def _repr_html_(self) -> str:
        return titled_html(f"Replayed on {self._design_in_words()}", self.table, self.warnings)
