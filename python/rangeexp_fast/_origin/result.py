"""What the origin step returns, and its files."""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.result_table import Table, write_tsv
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import normalised
from rangeexp_fast._geography.places import Places
from rangeexp_fast._results.step_files import publish_step

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class FounderEffect:
    """The strength of the founder effect (Peter & Slatkin 2015).

    Distances are in km, or in the units of x and y.

    Attributes:
        q: The rise in ψ per unit of distance from the origin.
        r1: The effective founder size relative to the population's, 1 / (1 + 2 q d), at d = 1.
        r10: The same at d = 10.
        r100: The same at d = 100.
        d1: The distance over which that size falls by 1%.
    """

    q: float
    r1: float = field(init=False)
    r10: float = field(init=False)
    r100: float = field(init=False)
    d1: float = field(init=False)

    def __post_init__(self) -> None:
        for distance in (1, 10, 100):
            object.__setattr__(self, f"r{distance}", 1 / (1 + 2 * self.q * distance))
        object.__setattr__(self, "d1", 0.01 / (2 * 0.99 * self.q))


@dataclass(frozen=True, eq=False)
class FitSurface:
    """How well each cell of the search area does as the origin.

    Attributes:
        x: The centres of the columns, rising. Longitudes run past 180 across the date line.
        y: The centres of the rows, rising.
        r_squared: R² by row and column; 0 where the slope has the wrong sign, and NaN where a
            cell is no candidate (outside the habitat or the bounds).
    """

    x: Floats
    y: Floats
    r_squared: Floats


@dataclass(frozen=True, eq=False)
class OriginFit:
    """One origin, fitted to one group of populations.

    Distances are in km on the globe and otherwise in the units of x and y. With a habitat they
    are the least-cost paths through it.

    Attributes:
        name: The region or cluster, or None where all populations share one origin.
        method: The estimator.
        xy: The origin: x and y, or longitude and latitude.
        geographic: Whether places are longitude and latitude.
        region: The 95% region as closed rings of such places. Each outline runs anticlockwise
            and is followed by its holes, clockwise. Rings are cut at the date line.
        region_is_open: Whether the region reaches the edge of the search area.
        r_squared: The share of the method's weighted sum of squares that the fit explains.
        founder_effect: From the weighted slope of ψ on distance from this origin; None if that
            slope is not positive.
        surface: R² over the search area.
        table: A row per member: ``population``, its coordinates, ``distance`` from the origin,
            ``heterozygosity``, and its ψ relative to the members' mean as observed (``psi``),
            on the line of slope q (``fitted``), and the difference (``residual``).
        unlocated: Whether the region covers most of the search area, so that ``xy`` means little.
        at_edge: Whether the origin is at the edge of the search area.
        outside_samples: Whether the origin is outside the members' convex hull.
        on_a_line: Whether the members lie on or near a line.
        heterozygosity: The heterozygosity regression on the same members, for comparison. None
            if that is the method itself, or if heterozygosity falls away from no place.
        warnings: The caveats of this fit.
    """

    name: str | None
    method: str
    xy: tuple[float, float]
    geographic: bool
    region: tuple[Floats, ...] = field(repr=False)
    region_is_open: bool
    r_squared: float
    founder_effect: FounderEffect | None
    surface: FitSurface = field(repr=False)
    table: Table
    unlocated: bool
    at_edge: bool
    outside_samples: bool
    on_a_line: bool
    heterozygosity: "OriginFit | None" = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def populations(self) -> tuple[str, ...]:
        """The members, in the order of ``table``."""
        return tuple(self.table["population"].tolist())

    @property
    def v(self) -> float | None:
        """The distance per unit of ψ, 1 / q. It is not a speed in time."""
        return 1 / self.founder_effect.q if self.founder_effect else None

    @property
    def region_area(self) -> float:
        """The area of the 95% region, in km² on the globe."""
        return sum(rings.signed_area(ring, self.geographic) for ring in self.region)

    def region_contains(self, x: float, y: float) -> bool:
        """Whether the 95% region holds this x and y, or longitude and latitude."""
        place = normalised(np.array([x, y], dtype=np.float64), self.geographic)
        if self.geographic:
            # The date line and the poles are on the rings, but are no boundary.
            place = np.clip(place, (1e-9 - 180, 1e-9 - 90), (180 - 1e-9, 90 - 1e-9))
        return rings.encloses(self.region, *place)

    def _place_in_words(self) -> str:
        x, y = self.xy
        if self.geographic:
            return f"{abs(y):.2f}°{'NS'[y < 0]} {abs(x):.2f}°{'EW'[x < 0]}"
        decimals = max(0, 3 - math.floor(math.log10(self.surface.x[-1] - self.surface.x[0])))
        return f"x = {x:.{decimals}f}, y = {y:.{decimals}f}"


@dataclass(frozen=True, eq=False)
class OriginResult:
    """The origins of an expansion.

    Attributes:
        origins: A fit for each region or cluster, or a single one.
        options: The options used; ``origin(scan, **options)`` repeats the fit.
        warnings: Every caveat, those of the scan and of each fit included.
    """

    origins: tuple[OriginFit, ...]
    options: dict[str, Any]
    warnings: tuple[str, ...]
    _scan_id: str = field(repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """Every fit's ``table``, with the fit's name in the column ``group``. Needs pandas."""
        return self._residuals().to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write origin.json, origin_residuals.tsv, origin_surface.npz and origin.geojson.

        The last is for geographic data only.
        """
        summary = {
            "origins": [_record(fit) for fit in self.origins],
            "options": self.options,
            "warnings": self.warnings,
        }
        surfaces: dict[str, Any] = {
            f"{key}_{index}": values
            for index, fit in enumerate(self.origins)
            for key, values in vars(fit.surface).items()
        }
        with publish_step(directory, "origin", self._scan_id) as folder:
            write_json(summary, folder / "origin.json")
            write_tsv(self._residuals(), folder / "origin_residuals.tsv")
            np.savez_compressed(folder / "origin_surface.npz", **surfaces)
            if self.origins[0].geographic:
                features = [feature for fit in self.origins for feature in _features(fit)]
                collection = {"type": "FeatureCollection", "features": features}
                write_json(collection, folder / "origin.geojson")

    def _residuals(self) -> Table:
        groups = [fit.name or "all" for fit in self.origins for _ in fit.populations]
        tables = [fit.table for fit in self.origins]
        columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        return Table({"group": np.array(groups, dtype=object), **columns})


def _estimate(fit: OriginFit) -> dict[str, Any]:
    return {
        "name": fit.name,
        "method": fit.method,
        **dict(zip(Places(np.array([fit.xy]), fit.geographic).axes, fit.xy, strict=True)),
        "v": fit.v,
        "r_squared": fit.r_squared,
        "unlocated": fit.unlocated,
        "at_edge": fit.at_edge,
        "outside_samples": fit.outside_samples,
        "on_a_line": fit.on_a_line,
        "region_is_open": fit.region_is_open,
        "region_area": fit.region_area,
    }


def _record(fit: OriginFit) -> dict[str, Any]:
    by_heterozygosity = fit.heterozygosity
    return {
        **_estimate(fit),
        "founder_effect": asdict(fit.founder_effect) if fit.founder_effect else None,
        "warnings": fit.warnings,
        "populations": fit.populations,
        "region": [ring.tolist() for ring in fit.region],
        "heterozygosity": by_heterozygosity
        and {
            **_estimate(by_heterozygosity),
            "region": [ring.tolist() for ring in by_heterozygosity.region],
        },
    }


def _features(fit: OriginFit) -> list[dict[str, Any]]:
    def feature(kind: str, shape: str, at: object, properties: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "Feature",
            "properties": {"kind": kind, "name": fit.name, **properties},
            "geometry": {"type": shape, "coordinates": at},
        }

    features = []
    for shown, prefix in ((fit, ""), (fit.heterozygosity, "heterozygosity-")):
        if shown:
            pieces = [[ring.tolist() for ring in piece] for piece in rings.polygons(shown.region)]
            features.append(feature(f"{prefix}origin", "Point", shown.xy, _estimate(shown)))
            features.append(feature(f"{prefix}region", "MultiPolygon", pieces, {"level": 0.95}))
    for row in zip(*(column.tolist() for column in fit.table.values()), strict=True):
        cells = {k: None if v != v else v for k, v in zip(fit.table, row, strict=True)}
        place = [cells.pop("longitude"), cells.pop("latitude")]
        features.append(feature("population", "Point", place, cells))
    return features
