"""What the origin step returns, and its files."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.result_table import Table, titled_html, write_tsv
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._inference.results.origin_files import geojson_features, json_record
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._notices.notice import Notice, json_keys
from rangeexp_fast._results.step_files import publish_step

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class OriginResult:
    """The origins of an expansion.

    Attributes:
        origins: A fit for each region or cluster, or a single one.
        groups: If lineages meet, so that the single fit is withheld, a fit for each lineage.
        options: The options used; ``origin(scan, **options)`` repeats the fit.
        left_out: The populations that were left out for their quality flags, with the reasons.
        warnings: Every caveat, those of the scan and of each fit included.
    """

    origins: tuple[OriginFit, ...]
    groups: tuple[OriginFit, ...]
    options: dict[str, Any]
    left_out: dict[str, str]
    warnings: tuple[Notice, ...]
    _scan_id: str = field(repr=False)
    _candidate_outlines: dict[str, list[Floats]] = field(repr=False)
    #: The populations of each lineage, cluster or region, whether or not it could be fitted.
    _members: dict[str, tuple[str, ...]] = field(repr=False)

    @property
    def _to_show(self) -> tuple[OriginFit, ...]:
        """The fits that the commands, figures and report tell of."""
        return self.groups or self.origins

    def to_pandas(self) -> "pandas.DataFrame":
        """Every fit's ``table``, with its name as ``group``, and ``withheld``. Needs pandas."""
        return self._residuals().to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write origin.json, origin_residuals.tsv, origin_surface.npz and origin.geojson.

        The last is for geographic data only.
        """
        with publish_step(directory, "origin", self._scan_id) as folder:
            self._write(folder)

    def _write(self, folder: Path) -> None:
        summary = {
            "origins": [json_record(fit) for fit in self.origins],
            "groups": [json_record(fit) for fit in self.groups],
            "options": self.options,
            "left_out": self.left_out,
            **json_keys(self.warnings),
            "scan_id": self._scan_id,
        }
        surfaces: dict[str, Any] = {
            f"{key}_{index}": values
            for index, fit in enumerate(self.origins + self.groups)
            for key, values in (vars(fit.surface) | _marks(fit)).items()
        }
        write_json(summary, folder / "origin.json")
        write_tsv(self._residuals(), folder / "origin_residuals.tsv")
        np.savez_compressed(folder / "origin_surface.npz", **surfaces)
        if self.origins[0].geographic:
            features = [
                each for fit in self.origins + self.groups for each in geojson_features(fit)
            ]
            collection = {"type": "FeatureCollection", "features": features}
            write_json(collection, folder / "origin.geojson")

    def _repr_html_(self) -> str:
        findings = " ".join(f"{fit.headline}." for fit in self.origins + self.groups)
        return titled_html(findings, self._residuals(), self.warnings)

    def _residuals(self) -> Table:
        groups = [fit.name or "all" for fit in self.origins for _ in fit.populations]
        tables = [fit.table for fit in self.origins]
        columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        withheld = [fit.withheld for fit in self.origins for _ in fit.populations]
        columns["withheld"] = np.array(withheld, dtype=object)
        columns["assumed"] = np.array(
            [int(fit.assumed) for fit in self.origins for _ in fit.populations]
        )
        return Table({"group": np.array(groups, dtype=object), **columns})


def _marks(fit: OriginFit) -> dict[str, Any]:
    return {"withheld": fit.withheld or "", "assumed": fit.assumed}
