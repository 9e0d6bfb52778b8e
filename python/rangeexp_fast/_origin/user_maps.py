"""The user's bounds, habitat and range, and the search areas that follow from them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._geography.grid import bounds_around, checked_bounds
from rangeexp_fast._geography.habitat import habitat_option
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.sea_crossings import land_samples_across_sea
from rangeexp_fast._origin.search_area import OpenArea, SearchArea, habitat_area


@dataclass(frozen=True)
class UserMaps:
    """The arguments of ``origin`` that have these names."""

    bounds: Sequence[float] | None
    habitat: PathLike | None
    range: PathLike | None
    suitability_cost: bool

    def search_areas(
        self, places: Places, names: Sequence[str], *, try_land: bool
    ) -> tuple[dict[str, SearchArea], dict[str, list[str]]]:
        """An area and its warnings for each kind of path that is worth trying."""
        limits = None if self.bounds is None else checked_bounds(self.bounds, places.geographic)
        if self.habitat is not None or self.range is not None or self.suitability_cost:
            area, caveats = habitat_area(
                self.habitat,
                places,
                names,
                limits,
                range=self.range,
                suitability_cost=self.suitability_cost,
            )
            paths = str(self.habitat) if self.habitat in ("land", "sea") else "map"
            return {paths: area}, {paths: caveats}
        bounds = limits or bounds_around(places)
        areas: dict[str, SearchArea] = {
            "straight": OpenArea.of(places.xy, bounds, places.geographic)
        }
        warnings: dict[str, list[str]] = {"straight": []}
        if try_land and land_samples_across_sea(places):
            # The user's bounds may hold no land, which leaves only the straight lines.
            with suppress(UsageError):
                areas["land"], warnings["land"] = habitat_area("land", places, names, limits)
        return areas, warnings

    def options(self) -> dict[str, Any]:
        """As arguments that mean the same from any working directory."""
        return {
            "bounds": None if self.bounds is None else [float(bound) for bound in self.bounds],
            "habitat": habitat_option(self.habitat),
            "range": habitat_option(self.range),
            "suitability_cost": self.suitability_cost,
        }
