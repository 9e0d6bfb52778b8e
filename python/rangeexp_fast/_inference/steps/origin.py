"""The origin step: from a scan to a fit for each group of populations."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, Literal, cast, get_args

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, as_path, whole_number
from rangeexp_fast._base.errors import DataError, UsageError, counted, listed_in_words, name_some
from rangeexp_fast._base.types import Integers, PathLike
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.geometry import count_distinct
from rangeexp_fast._inference.evidence.histories.calibration import over_the_prior
from rangeexp_fast._inference.evidence.weighing import weigh
from rangeexp_fast._inference.finding import Finding, conclude, disagrees, with_origin
from rangeexp_fast._inference.origin import groups
from rangeexp_fast._inference.origin.area_choice import search_areas
from rangeexp_fast._inference.origin.estimator import Estimator
from rangeexp_fast._inference.origin.fit import DEFAULT_ESTIMATOR, ESTIMATORS, Fit, fit_origin
from rangeexp_fast._inference.origin.hypotheses import load_candidates
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.results.origin_records import origin_fit_of
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.steps.detect import detected
from rangeexp_fast._inference.study import Maps, Study
from rangeexp_fast._inference.verdict import Verdict, stated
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
    assume_expansion: bool = False,
    candidates: PathLike | None = None,
    keep_flagged: bool = False,
    seed: int = 0,
) -> OriginResult:
    """Locate the origin of an expansion, as a probability for every place.

    A fit's ``headline`` says what the data support. Its ``withheld`` says when they support no
    single point, or no origin at all.

    Args:
        scan: A scan with coordinates for populations at four or more places.
        method: ``"drift"`` fits the drift that every two populations share, together with the
            cline of ψ. The others fit a cline alone: ``"gls"`` that of ψ by generalised least
            squares, ``"tdoa"`` as in Peter & Slatkin 2013, and ``"heterozygosity"`` as in
            Ramachandran et al. 2005.
        bounds: The search area as (west, south, east, north), or (xmin, ymin, xmax, ymax). A west
            beyond east crosses the date line. By default the area reaches beyond the samples by
            their greatest distance, or by half of it for the methods that fit a cline alone.
        habitat: ``"land"``, ``"sea"`` (both need the ``maps`` extra), or a map file. The origin
            and all paths then keep to it.
        range: A map file of the species' whole range. The origin lies within it, and so do the
            paths unless there is a habitat.
        suitability_cost: Make paths longer through the less suitable cells of a habitat raster.
        by_region: Fit an origin for each region of the sample table.
        clusters: Fit an origin for each of so many genetic clusters; ``"auto"`` chooses how many.
        verdict: The result of ``detect`` on this scan, or its verdict. Without one, the same
            tests are made here, with these maps. Each region or cluster is tested on its own.
        assume_expansion: Give the origin's probabilities whatever the verdict, because records
            show that the species spread. Every output then says that it is assumed.
        candidates: A file of places that may be the origin, each of which gets a probability: a
            table with a name, coordinates and a ``radius`` for each, or a map of named polygons.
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
    suspected = [] if candidates is None else load_candidates(candidates, places, notices)

    @cache
    def areas_for(as_published: bool) -> dict[str, tuple[SearchArea, list[Notice]]]:
        return search_areas(
            places,
            names,
            study.maps,
            bounds,
            suitability_cost=bool(suitability_cost),
            as_published=as_published,
            candidates=suspected,
        )

    areas = areas_for(estimator.is_for_comparison)
    if by_region:
        grouped = groups.by_regions(study.scan, usable, notices)
    elif clusters is not None:
        first_area, _ = next(iter(areas.values()))
        grouped = groups.by_clusters(study.scan, usable, first_area, clusters, seed)
    else:
        grouped = {None: usable}

    failures: list[Notice] = []
    groups_warned: defaultdict[Notice, list[str]] = defaultdict(list)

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

        def fit_by(estimator: Estimator, candidates: Sequence[Area] = ()) -> Fit | None:
            whole = areas_for(estimator.is_for_comparison)
            of_members = {paths: area.of_populations(among) for paths, (area, _) in whole.items()}
            return fit_origin(estimator, own, study.scan, members, of_members, seed, candidates)

        if not (fit := fit_by(estimator, suspected)):
            failures.append(about(name, Notice("no-positive-slope")))
            return []
        finding = known or conclude(own, weigh(own, seed))
        by_default = partial(fit_by, DEFAULT_ESTIMATOR)
        shown = _concluded(name, own, finding, fit, by_default, assumed=bool(assume_expansion))
        for notice in dict.fromkeys((*shown._finding.notices, *shown.warnings)):
            if name:
                groups_warned[notice].append(name)
            else:
                notices.append(notice)
        notices.extend(areas[fit.paths][1])
        return [shown]

    finding, of_lineages = None, []
    every_group = {
        name: tuple(study.scan.populations[i] for i in members)
        for name, members in grouped.items()
        if name
    }
    if None in grouped and isinstance(verdict, str):
        finding = conclude(
            study, stated(cast(Verdict, verdict), weigh(study, seed, over_the_prior()))
        )
    elif None in grouped:
        detection = verdict if isinstance(verdict, Detection) else detected(study, seed, {})
        finding, every_group = detection._finding, detection.lineages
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
        "assume_expansion": bool(assume_expansion),
        "candidates": None if candidates is None else str(as_path(candidates).resolve()),
        "keep_flagged": bool(keep_flagged),
        "seed": seed,
    }
    notices += [about(listed_in_words(own), notice) for notice, own in groups_warned.items()]
    if isinstance(verdict, Detection) and None in grouped:
        notices += _on_other_options(verdict, options)
    every_notice = by_severity([*notices, *scan.warnings, *_on_blocks(scan), *failures])
    warn(every_notice)
    outlines = {each.name: each.outlines for each in suspected}
    return OriginResult(
        tuple(fits),
        tuple(of_lineages),
        options,
        study.left_out,
        every_notice,
        study.scan_id,
        outlines,
        every_group,
    )


def _concluded(
    name: str | None,
    study: Study,
    finding: Finding,
    fit: Fit,
    by_default: Callable[[], Fit | None],
    *,
    assumed: bool,
) -> OriginFit:
    """The fit with its finding, and with the other methods' fits that are set beside it."""

    def public(each: Fit, *beside: OriginFit | None) -> OriginFit:
        return origin_fit_of(
            name, each, with_origin(finding, study, each, assumed=assumed), *beside
        )

    dissenting = None
    is_shown = with_origin(finding, study, fit, assumed=assumed).shows_surface
    if is_shown and fit.estimator.is_for_comparison and (default := by_default()):
        other = public(default)
        dissenting = other if disagrees(default, other._finding, fit) else None
    return public(fit, public(fit.heterozygosity) if fit.heterozygosity else None, dissenting)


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
