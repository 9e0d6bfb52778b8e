"""The origin step: from a scan to a fit for each group of populations."""

from collections.abc import Sequence
from typing import Any, Literal, cast, get_args

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Integers, PathLike
from rangeexp_fast._geography.geometry import count_distinct
from rangeexp_fast._inference.evidence.weighing import weigh
from rangeexp_fast._inference.finding import Finding, conclude, with_origin
from rangeexp_fast._inference.origin import groups
from rangeexp_fast._inference.origin.fit import ESTIMATORS, Fit, fit_origin
from rangeexp_fast._inference.origin.search_area import search_areas
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origin_fit import OriginFit, origin_fit_of
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.steps.detect import detected
from rangeexp_fast._inference.study import Maps, Study
from rangeexp_fast._inference.verdict import Judgement, Verdict
from rangeexp_fast._notices.notice import Notice, about, by_severity, warn
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._stats.jackknife import FEW_BLOCKS

METHODS = tuple(ESTIMATORS)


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
        verdict: The result of ``detect`` on this scan, or its verdict. Without one, the same
            tests are made here, with these maps. Each region or cluster is tested on its own.
        keep_flagged: Keep the populations that the scan flagged for poor data.
        seed: For the resampling and the clustering.

    Returns:
        The fits, in ``origins``. If the verdict is that lineages meet and no groups were asked
        for, each lineage's fit is in ``groups``. A group that cannot be fitted is named in
        ``warnings``.

    Raises:
        DataError: Coordinates are missing or too few, or no fit has a positive slope.
        UsageError: An option is wrong.
    """
    require_scan(scan)
    _check_options(method, by_region, clusters)
    _check_verdict(verdict, scan)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    if clusters is not None and clusters != "auto":
        clusters = whole_number("--clusters, unless 'auto',", clusters, 1, len(scan.populations))
    study = Study.of(scan, keep_flagged=bool(keep_flagged), maps=Maps(habitat, range))
    estimator, notices = ESTIMATORS[method], study.notices
    if study.passed is None:
        raise DataError(f"an origin needs {groups.FEWEST_PLACES} or more populations; {notices[0]}")
    usable, places = groups.usable_populations(study.scan, notices)
    names = [study.scan.populations[i] for i in usable]
    areas = search_areas(
        places,
        names,
        study.maps,
        bounds,
        suitability_cost=bool(suitability_cost),
        try_land=not estimator.is_for_comparison,
    )
    if by_region:
        grouped = groups.by_regions(study.scan, usable, notices)
    elif clusters is not None:
        first_area, _ = next(iter(areas.values()))
        grouped = groups.by_clusters(study.scan, usable, first_area, clusters, seed)
    else:
        grouped = {None: usable}

    failures: list[Notice] = []

    def fitted(name: str | None, members: Integers, known: Finding | None) -> list[OriginFit]:
        """The group's fit, if it has one. Its evidence is weighed unless its finding is known."""
        members = groups.connected(study.scan, members, notices)
        among = np.searchsorted(usable, members)
        if (count := count_distinct(places.xy[among], places.geographic)) < groups.FEWEST_PLACES:
            fields = {"places": count, "populations": name_some([names[i] for i in among])}
            too_small = Notice("group-too-small", fewest=groups.FEWEST_PLACES, **fields)
            failures.append(about(name, too_small))
            return []
        own = study.of_group(members) if name else study
        own_areas = {paths: area.of_populations(among) for paths, (area, _) in areas.items()}
        if not (fit := fit_origin(estimator, own, study.scan, members, own_areas, seed)):
            failures.append(about(name, Notice("no-positive-slope")))
            return []
        shown = _concluded(name, own, known or conclude(own, weigh(own, seed)), fit)
        notices.extend(about(name, each) for each in (*shown._finding.notices, *shown.warnings))
        notices.extend(areas[fit.paths][1])
        return [shown]

    finding, of_lineages = None, []
    if None in grouped and isinstance(verdict, str):
        finding = conclude(study, Judgement.given(cast(Verdict, verdict)))
    elif None in grouped:
        detection = verdict if isinstance(verdict, Detection) else detected(study, seed, {})
        finding = detection._finding
        for name, group in detection.groups.items():
            if len(members := usable[np.isin(names, detection.lineages[name])]):
                of_lineages += fitted(name, members, group._finding)
    fits = [fit for name, members in grouped.items() for fit in fitted(name, members, finding)]
    if not fits:
        raise DataError("; ".join(failures))
    options = {
        "method": method,
        "bounds": None if bounds is None else [float(bound) for bound in bounds],
        **study.maps.options(),
        "suitability_cost": bool(suitability_cost),
        "by_region": bool(by_region),
        "clusters": clusters,
        "keep_flagged": bool(keep_flagged),
        "seed": seed,
    }
    if isinstance(verdict, Detection) and None in grouped:
        notices += _on_other_options(verdict, options)
    every_notice = by_severity([*notices, *scan.warnings, *_on_blocks(scan), *failures])
    warn(every_notice)
    return OriginResult(
        tuple(fits), tuple(of_lineages), options, study.left_out, every_notice, study.scan_id
    )


def _concluded(name: str | None, study: Study, finding: Finding, fit: Fit) -> OriginFit:
    heterozygosity = None
    if beside := fit.heterozygosity:
        heterozygosity = origin_fit_of(name, beside, with_origin(finding, study, beside))
    return origin_fit_of(name, fit, with_origin(finding, study, fit), heterozygosity)


def _check_verdict(verdict: Detection | str | None, scan: Scan) -> None:
    if isinstance(verdict, Detection):
        if verdict._scan_id != contents_of(scan).checksum:
            raise UsageError("verdict is the result of detect on another scan; run it on this one")
    elif verdict is not None and not (isinstance(verdict, str) and verdict in get_args(Verdict)):
        raise UsageError(
            f"verdict must be the result of detect, or one of {', '.join(get_args(Verdict))}, "
            f"not {verdict!r}"
        )


def _check_options(method: str, by_region: bool, clusters: object) -> None:
    if method not in METHODS:
        raise UsageError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if by_region and clusters is not None:
        raise UsageError("--by-region and --clusters both choose the groups; give one of them")


def _on_other_options(detection: Detection, options: dict[str, Any]) -> list[Notice]:
    """Says so if the fit has a map or populations that the verdict did not."""
    lacked = [
        f"--{name.replace('_', '-')}"
        for name in ("habitat", "range", "keep_flagged")
        if options[name] and options[name] != detection.options[name]
    ]
    return [Notice("verdict-of-other-options", options=" and ".join(lacked))] if lacked else []


def _on_blocks(scan: Scan) -> list[Notice]:
    blocks = len(contents_of(scan).sums.blocks)
    if blocks < 2:
        return [Notice("region-without-blocks" if blocks else "region-from-spectra")]
    if blocks < FEW_BLOCKS:
        return [Notice("region-from-few-blocks", blocks=counted(blocks, "block"))]
    return []
