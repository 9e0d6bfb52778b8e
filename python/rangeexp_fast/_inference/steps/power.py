"""`power`: replays the histories on a study's design, and analyses each as real data."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, get_args

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import DataError, UsageError, counted
from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._base.progress import progress_bar
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import PathLike, TableLike
from rangeexp_fast._geography.geometry import count_distinct, distance, greatest_distance
from rangeexp_fast._geography.grid import Grid, bounds_around
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories.calibration import (
    Calibration,
    on_the_map,
    over_the_prior,
)
from rangeexp_fast._inference.evidence.histories.classifier import FAMILIES, ONE_ORIGIN
from rangeexp_fast._inference.evidence.histories.comparison import subsamples
from rangeexp_fast._inference.evidence.histories.observing import sampling_of
from rangeexp_fast._inference.evidence.located import surroundings_of
from rangeexp_fast._inference.evidence.weighing import weigh
from rangeexp_fast._inference.finding import conclude
from rangeexp_fast._inference.origin.area_choice import search_areas
from rangeexp_fast._inference.origin.fit import DEFAULT_ESTIMATOR, fit_origin
from rangeexp_fast._inference.origin.search_area import OpenArea, SearchArea
from rangeexp_fast._inference.results.power import Power
from rangeexp_fast._inference.study import NO_MAPS, Maps, Study
from rangeexp_fast._inference.verdict import Verdict
from rangeexp_fast._notices.notice import DataWarning, Notice, by_severity, warn
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._samples.named_places import read_named_places
from rangeexp_fast._scan.from_counts import scan_counts
from rangeexp_fast._simulate.landscapes.counts import MOST_COPIES
from rangeexp_fast._simulate.landscapes.fieldwork import FEWEST_PLACES
from rangeexp_fast._simulate.landscapes.history import Kind
from rangeexp_fast._simulate.landscapes.replay import Replay, Sampling, replays
from rangeexp_fast._simulate.landscapes.surroundings import Surroundings


def power(
    study: "Scan | Places | TableLike",
    *,
    diploids: int | None = None,
    snps: int | None = None,
    maf: float | None = None,
    habitat: PathLike | None = None,
    range: PathLike | None = None,
    keep_flagged: bool = False,
    replicates: int = 100,
    seed: int = 0,
    progress: bool = True,
) -> Power:
    """Find what a study can show, by replaying simulated histories on its places.

    Each replicate is a history on a random landscape around the places. It is sampled as the
    study is, and then analysed by :func:`detect` and :func:`origin`.

    Args:
        study: A scan with coordinates; or planned places, as ``Places`` or as a table with a name
            and coordinates for each.
        diploids: At each place. By default as many as the scan called, or 8.
        snps: After the filter. By default the scan's, or 5,000.
        maf: The minor allele frequency that a SNP must exceed. By default about the filter that
            the scan's data show, or none.
        habitat: As for :func:`detect`.
        range: As for :func:`detect`.
        keep_flagged: Also use the populations that the scan flagged for poor data.
        replicates: Of each history.
        seed: The same seed gives the same result.
        progress: Show a progress bar, on a terminal.

    Returns:
        The share of each history's replicates that got each verdict, and the origin's error.

    Raises:
        DataError: There are under four places, or a table or map cannot be read.
        UsageError: An option is wrong.
    """
    replicates = whole_number("replicates", replicates, 1)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    maps, notices = Maps(habitat, range), list[Notice]()
    if isinstance(study, Scan):
        names, places, sampling = _of_a_scan(Study.of(study, keep_flagged=keep_flagged), notices)
    else:
        names, places, sampling = _as_planned(study, notices)
    changes = _checked_changes(diploids, snps, maf, len(names))
    design = _Design.of(names, places, replace(sampling, **changes), maps, seed, notices)
    if replicates < tuning.FEW_REPLICATES:
        fields = {
            "replicates": counted(replicates, "replicate"),
            "points": round(50 / replicates**0.5),
        }
        notices.append(Notice("power-of-few-replicates", **fields))
    kinds, random = get_args(Kind), np.random.default_rng([seed, 1])
    with (
        progress_bar(progress, replicates * len(kinds), "replaying", " studies") as show,
        warnings.catch_warnings(action="ignore", category=DataWarning),
    ):
        rows = [
            design.row(random, kind, replicates, lambda done, k=k: show(k * replicates + done))  # type: ignore[misc]
            for k, kind in enumerate(kinds)
        ]
    options = {
        "diploids": diploids and int(diploids),
        "snps": snps and int(snps),
        "maf": changes.get("maf"),
        **maps.options(),
        "keep_flagged": bool(keep_flagged),
        "replicates": replicates,
        "seed": seed,
    }
    table = Table({column: [row[column] for row in rows] for column in rows[0]})
    scan_id = contents_of(study).checksum if isinstance(study, Scan) else None
    result = Power(table, design.summary(), options, by_severity(notices), scan_id)
    warn(result.warnings)
    return result


def _of_a_scan(study: Study, notices: list[Notice]) -> tuple[list[str], Places, Sampling]:
    if study.passed is None:
        raise DataError(f"power needs {FEWEST_PLACES} or more populations; {study.notices[0]}")
    scan = study.scan
    if scan.places is None:
        raise DataError("the scan has no coordinates, which power needs; add them with select")
    notices += study.notices
    placed = np.flatnonzero(np.isfinite(scan.places.xy).all(axis=1))
    places = Places(scan.places.xy[placed], scan.places.geographic)
    return [scan.populations[i] for i in placed], places, sampling_of(scan, placed)


def _as_planned(
    given: "Places | TableLike", notices: list[Notice]
) -> tuple[list[str], Places, Sampling]:
    if isinstance(given, Places):
        if given.xy.shape[1:] != (2,) or not np.isfinite(given.xy).all():
            raise UsageError("planned places need two finite coordinates each")
        names, places = [f"place {k + 1}" for k in np.arange(len(given.xy))], given
    else:
        names, places, _, of_the_table = read_named_places(given)
        notices += of_the_table
    copies = np.full(len(names), 2 * tuning.USUAL_SAMPLES)
    return names, places, Sampling(np.arange(len(names)), copies, tuning.USUAL_SNPS, 0)


def _checked_changes(diploids: object, snps: object, maf: object, places: int) -> dict[str, Any]:
    """The fields of ``Sampling`` that the user gave."""
    changes: dict[str, Any] = {}
    if diploids is not None:
        each = whole_number("diploids", diploids, 1, MOST_COPIES // 2)
        changes["copies"] = np.full(places, 2 * each)
    if snps is not None:
        changes["snps"] = whole_number("snps", snps, tuning.FEWEST_PLANNED_SNPS)
    if maf is not None:
        if not isinstance(maf, Real) or not 0 <= float(maf) <= tuning.HIGHEST_MAF:
            raise UsageError(f"maf must be from 0 to {tuning.HIGHEST_MAF}, not {maf!r}")
        changes["maf"] = float(maf)
    return changes


@dataclass(frozen=True, eq=False)
class _Design:
    """A study without its data, and all that its replicates can share."""

    names: list[str]
    places: Places
    surroundings: Surroundings
    sampling: Sampling
    calibration: Calibration
    areas: dict[str, SearchArea]

    @classmethod
    def of(
        cls,
        names: list[str],
        places: Places,
        sampling: Sampling,
        maps: Maps,
        seed: int,
        notices: list[Notice],
    ) -> "_Design":
        if (count := count_distinct(places.xy, places.geographic)) < FEWEST_PLACES:
            raise DataError(
                f"power needs {FEWEST_PLACES} or more distinct places, but has "
                f"{counted(count, 'place')}"
            )
        surroundings = surroundings_of(places, names, maps, notices)
        chosen = subsamples(surroundings.points, seed)[0]
        affordable = sampling.at(chosen).within(tuning.MOST_POWER_DRAWS)
        if len(chosen) < len(names) or affordable.snps < sampling.snps:
            notices.append(Notice("power-of-a-part", places=len(chosen), snps=affordable.snps))
        names, places = [names[i] for i in chosen], Places(places.xy[chosen], places.geographic)
        calibration = over_the_prior()
        if maps != NO_MAPS:
            calibration = on_the_map(surroundings, affordable, seed, surroundings.points)
        # Without a map the replays know no sea, so their origins are sought in the open.
        around = Grid.over(
            bounds_around(places, tuning.MARGIN), tuning.SEARCH_CELLS, places.geographic
        )
        areas: dict[str, SearchArea] = {"straight": OpenArea(around, places.xy)}
        if maps != NO_MAPS:
            areas = {k: area for k, (area, _) in search_areas(places, names, maps, None).items()}
        return cls(names, places, surroundings, affordable, calibration, areas)

    def summary(self) -> dict[str, Any]:
        return {
            "places": count_distinct(self.places.xy, self.places.geographic),
            "diploids": float(self.sampling.copies.mean() / 2),
            "snps": self.sampling.snps,
            "maf": self.sampling.maf,
            "width": greatest_distance(self.places.xy, self.places.geographic),
            "unit": "km" if self.places.geographic else "units",
        }

    def row(
        self, random: np.random.Generator, kind: Kind, count: int, show: Callable[[int], None]
    ) -> dict[str, Any]:
        """One history's row of the result."""
        findings, errors = [], list[float]()
        threads, has_one_origin = thread_count(None), FAMILIES[kind].history == ONE_ORIGIN
        for replay in replays(random, kind, count, self.surroundings, self.sampling, threads):
            study = self._scanned(replay)
            findings.append(conclude(study, weigh(study, 0, self.calibration)))
            if has_one_origin and findings[-1].expanded and len(errors) < tuning.ORIGINS_FITTED:
                errors += self._origin_error(study, replay)
            show(len(findings))

        def share(matches: list[bool]) -> float:
            return float(np.mean(matches)) if matches else np.nan

        return {
            "history": FAMILIES[kind].words,
            "replicates": len(findings),
            **{
                verdict.replace("-", "_"): share([each.verdict == verdict for each in findings])
                for verdict in get_args(Verdict)
            },
            "lineages_that_meet": share([each.lineages_meet for each in findings]),
            "origin_error": float(np.median(errors)) if errors else np.nan,
        }

    def _scanned(self, replay: Replay) -> Study:
        counts, copies = replay.study.counts, replay.study.copies
        scan = scan_counts(
            counts, copies, self.names, places=self.places, ancestral="none", threads=1
        )
        return Study.of(scan, keep_flagged=True)

    def _origin_error(self, study: Study, replay: Replay) -> list[float]:
        """Empty if there is no fit."""
        everyone = np.arange(len(self.names))
        fit = fit_origin(DEFAULT_ESTIMATOR, study, study.scan, everyone, self.areas, 0)
        truth = self.surroundings.plane.places(replay.origins)[0]
        return [float(distance(fit.location.place, truth, self.places.geographic))] if fit else []
