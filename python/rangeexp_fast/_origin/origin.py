"""The origin step: from a scan to a fit for each group of populations."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some, warn
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._detect import asymmetry
from rangeexp_fast._geography.geometry import count_distinct
from rangeexp_fast._geography.grid import bounds_around, checked_bounds
from rangeexp_fast._geography.habitat import habitat_option
from rangeexp_fast._origin import groups, verdict_caveats
from rangeexp_fast._origin.fit import fit_group
from rangeexp_fast._origin.result import OriginFit, OriginResult
from rangeexp_fast._origin.search_area import OpenArea, SearchArea, habitat_area
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._stats.jackknife import FEW_BLOCKS

METHODS = ("gls", "tdoa", "heterozygosity")
_GROUPS_UNTESTED = (
    "the verdict is for all populations together, and does not show that each group expanded "
    "from an origin of its own; to test a group, scan it alone"
)


def origin(
    scan: Scan,
    *,
    method: str = METHODS[0],
    bounds: Sequence[float] | None = None,
    habitat: PathLike | None = None,
    by_region: bool = False,
    clusters: int | Literal["auto"] | None = None,
    verdict: str | None = None,
    seed: int = 0,
) -> OriginResult:
    """Locate the origin of an expansion, with a 95% region.

    The fit returns a point whether or not there was an expansion, so it warns unless told that
    there was one: ``origin(scan, verdict=detect(scan).verdict)``.

    Args:
        scan: A scan with coordinates for populations at four or more places.
        method: ``"gls"`` fits ψ by generalised least squares, weighting by noise and misfit and
            using heterozygosity to cancel noise. ``"tdoa"`` is the weighted fit to ψ of Peter &
            Slatkin 2013, and ``"heterozygosity"`` the regression of Ramachandran et al. 2005.
        bounds: The search area as (west, south, east, north), or (xmin, ymin, xmax, ymax). A west
            beyond east crosses the date line. By default the area reaches beyond the samples by
            half their greatest distance, or is the whole of a habitat raster.
        habitat: ``"land"``, ``"sea"`` (both need the ``maps`` extra), or the path of an ESRI ASCII
            grid whose positive cells are habitat. The origin and all paths then keep to it.
        by_region: Fit an origin for each region of the sample table.
        clusters: Fit an origin for each of so many genetic clusters; ``"auto"`` chooses how many.
        verdict: The verdict of ``detect`` on this scan. It changes the warnings only.
        seed: For the resampling and the clustering.

    Returns:
        The fits, in ``origins``. A group that cannot be fitted is named in ``warnings``.

    Raises:
        DataError: Coordinates are missing or too few, or no fit has a positive slope.
        UsageError: An option is wrong.
    """
    require_scan(scan)
    _check_options(method, by_region, clusters, verdict)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    if clusters is not None and clusters != "auto":
        clusters = whole_number("--clusters, unless 'auto',", clusters, 1, len(scan.populations))
    warnings: list[str] = []
    usable, places = groups.usable_populations(scan, warnings)
    limits = None if bounds is None else checked_bounds(bounds, places.geographic)
    area: SearchArea
    if habitat is None:
        area = OpenArea.of(places.xy, limits or bounds_around(places), places.geographic)
    else:
        names = [scan.populations[i] for i in usable]
        area, caveats = habitat_area(habitat, places, names, limits)
        warnings += caveats
    if by_region:
        grouped = groups.by_regions(scan, usable, warnings)
    elif clusters is not None:
        grouped = groups.by_clusters(scan, usable, area, clusters, seed)
    else:
        grouped = {None: usable}

    paths = (
        "straight" if habitat is None else str(habitat) if habitat in ("land", "sea") else "habitat"
    )
    fits: list[OriginFit] = []
    failures = []
    for name, members in grouped.items():
        label = f"{name}: " if name else ""
        members = groups.connected(scan, members, warnings)
        own = area.of_populations(np.searchsorted(usable, members))
        if (count := count_distinct(own.xy, places.geographic)) < groups.FEWEST_PLACES:
            failures.append(
                f"{label}no origin, since it needs {groups.FEWEST_PLACES} distinct places and "
                f"has {count} ({name_some([scan.populations[i] for i in members])})"
            )
        elif fit := fit_group(scan, members, own, name, method, seed, verdict, paths):
            fits.append(fit)
            warnings += [label + warning for warning in fit.warnings]
        else:
            failures.append(
                f"{label}no fit has a positive slope: nowhere in the search area do the data show "
                "more drift with more distance; check the bounds and the ancestral alleles"
            )
    if not fits:
        raise DataError("; ".join(failures))
    warnings = [
        *_expansion_warnings(scan, verdict, seed),
        *([_GROUPS_UNTESTED] if verdict == "expansion" and len(grouped) > 1 else []),
        *scan.warnings,
        *_block_warnings(scan),
        *warnings,
        *failures,
    ]
    warn(warnings)
    options = {
        "method": method,
        "bounds": None if bounds is None else [float(bound) for bound in bounds],
        "habitat": habitat_option(habitat),
        "by_region": bool(by_region),
        "clusters": clusters,
        "seed": seed,
    }
    return OriginResult(tuple(fits), options, {}, tuple(warnings), contents_of(scan).checksum)


def _check_options(method: str, by_region: bool, clusters: object, verdict: str | None) -> None:
    if method not in METHODS:
        raise UsageError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if verdict is not None and verdict not in verdict_caveats.VERDICTS:
        raise UsageError(
            f"verdict must be one of {', '.join(verdict_caveats.VERDICTS)}, not {verdict!r}"
        )
    if by_region and clusters is not None:
        raise UsageError("--by-region and --clusters both choose the groups; give one of them")


def _expansion_warnings(scan: Scan, verdict: str | None, seed: int) -> list[str]:
    """Without a verdict, the first step of ``detect`` is cheap, and may already settle it."""
    if verdict is None and asymmetry.global_test(scan, seed=seed).p_value > asymmetry.LEVEL:
        verdict = "no-signal"
    return verdict_caveats.verdict_warnings(verdict)


def _block_warnings(scan: Scan) -> list[str]:
    blocks = len(contents_of(scan).sums.blocks)
    remedy = "scan with a smaller --block-size, or --unlinked if the SNPs are"
    if blocks == 0:
        remedy = "imported spectra have none, so scan the genotypes if you have them"
    if blocks < 2:
        return [
            "there are no blocks to resample, so pairs are weighted by their shared SNPs and the "
            f"95% region rests on the scatter about the fit alone; {remedy}"
        ]
    if blocks < FEW_BLOCKS:
        return [f"the 95% region rests on only {counted(blocks, 'block')} and is rough; {remedy}"]
    return []
