"""The origin step: from a scan to a fit for each group of populations."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import (
    DataError,
    UsageError,
    counted,
    gravest_first,
    name_some,
    warn,
)
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._detect.detect import detect_quietly, mostly_flagged
from rangeexp_fast._detect.result import Detection
from rangeexp_fast._geography.geometry import count_distinct
from rangeexp_fast._origin import groups, verdicts
from rangeexp_fast._origin.origin_fit import OriginFit
from rangeexp_fast._origin.result import OriginResult
from rangeexp_fast._origin.user_maps import UserMaps
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._stats.jackknife import FEW_BLOCKS

METHODS = ("drift", "gls", "tdoa", "heterozygosity")


def origin(
    scan: Scan,
    *,
    method: str = METHODS[0],
    bounds: Sequence[float] | None = None,
    habitat: PathLike | None = None,
    range: PathLike | None = None,
    suitability_cost: bool = False,
    by_region: bool = False,
    clusters: int | Literal["auto"] | None = None,
    verdict: Detection | str | None = None,
    keep_flagged: bool = False,
    seed: int = 0,
) -> OriginResult:
    """Locate the origin of an expansion, with a 95% region.

    A fit's ``withheld`` says when the data do not support its origin: there is no established
    expansion, one origin does not fit, or the region covers most of the search area.

    Args:
        scan: A scan with coordinates for populations at four or more places.
        method: ``"drift"`` fits the drift that every two populations share, together with the
            cline of ψ. The others fit a cline alone: ``"gls"`` that of ψ by generalised least
            squares, ``"tdoa"`` as in Peter & Slatkin 2013, and ``"heterozygosity"`` as in
            Ramachandran et al. 2005.
        bounds: The search area as (west, south, east, north), or (xmin, ymin, xmax, ymax). A west
            beyond east crosses the date line. By default the area reaches beyond the samples by
            half their greatest distance, or is the whole of a habitat raster.
        habitat: ``"land"``, ``"sea"`` (both need the ``maps`` extra), or a map file. The origin
            and all paths then keep to it.
        range: A map file of the species' whole range. The origin lies within it, and so do the
            paths unless there is a habitat.
        suitability_cost: Make paths longer through the less suitable cells of a habitat raster.
        by_region: Fit an origin for each region of the sample table.
        clusters: Fit an origin for each of so many genetic clusters; ``"auto"`` chooses how many.
        verdict: The result of ``detect`` on this scan, or its verdict. Without one, the default
            method runs ``detect`` itself. Each region or cluster is always tested on its own.
        keep_flagged: Keep the populations that the scan flagged for poor data.
        seed: For the resampling and the clustering.

    Returns:
        The fits, in ``origins``. A group that cannot be fitted is named in ``warnings``.

    Raises:
        DataError: Coordinates are missing or too few, or no fit has a positive slope.
        UsageError: An option is wrong.
    """
    require_scan(scan)
    _check_options(method, by_region, clusters)
    verdict = verdicts.checked(verdict, scan)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    if clusters is not None and clusters != "auto":
        clusters = whole_number("--clusters, unless 'auto',", clusters, 1, len(scan.populations))
    warnings: list[str] = []
    sound, left_out = groups.sound_populations(scan, keep_flagged, warnings)
    usable, places = groups.usable_populations(sound, warnings)
    maps = UserMaps(bounds, habitat, range, bool(suitability_cost))
    names = [sound.populations[i] for i in usable]
    areas, of_the_paths = maps.search_areas(places, names, try_land=method == "drift")
    if by_region:
        grouped = groups.by_regions(sound, usable, warnings)
    elif clusters is not None:
        grouped = groups.by_clusters(sound, usable, next(iter(areas.values())), clusters, seed)
    else:
        grouped = {None: usable}

    # No choice among the populations escapes a fault of the whole study.
    poor_data = mostly_flagged(scan, left_out)
    if poor_data and (verdict is None or None not in grouped):
        verdict = detect_quietly(scan, seed=seed).verdict

    fits: list[OriginFit] = []
    failures = []
    for name, members in grouped.items():
        label = f"{name}: " if name else ""
        members = groups.connected(sound, members, warnings)
        among = np.searchsorted(usable, members)
        if (count := count_distinct(places.xy[among], places.geographic)) < groups.FEWEST_PLACES:
            failures.append(
                f"{label}no origin, since it needs {groups.FEWEST_PLACES} distinct places and "
                f"has {count} ({name_some([names[i] for i in among])})"
            )
            continue
        group, caveats = verdicts.tested_group(
            name,
            sound,
            members,
            verdict,
            method,
            maps,
            seed,
            test_alone=bool(name) and not poor_data,
        )
        own_areas = {paths: area.of_populations(among) for paths, area in areas.items()}
        if fit := group.fit(own_areas, method, seed):
            fits.append(fit)
            warnings += [type(each)(label + each) for each in (*caveats, *fit.warnings)]
            warnings += of_the_paths[fit.paths]
        else:
            failures.append(
                f"{label}no fit has a positive slope: nowhere in the search area do the data show "
                "more drift with more distance; check the bounds and the ancestral alleles"
            )
    if not fits:
        raise DataError("; ".join(failures))
    every_warning = gravest_first([*warnings, *scan.warnings, *_block_warnings(scan), *failures])
    warn(every_warning)
    options = {
        "method": method,
        **maps.options(),
        "by_region": bool(by_region),
        "clusters": clusters,
        "keep_flagged": bool(keep_flagged),
        "seed": seed,
    }
    return OriginResult(tuple(fits), options, left_out, every_warning, contents_of(scan).checksum)


def _check_options(method: str, by_region: bool, clusters: object) -> None:
    if method not in METHODS:
        raise UsageError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if by_region and clusters is not None:
        raise UsageError("--by-region and --clusters both choose the groups; give one of them")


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
