"""The part of a study that can be put on a map, and all that the tests on the map know of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography.geometry import count_distinct, greatest_distance
from rangeexp_fast._geography.habitat import load_habitat, load_range
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.least_cost import path_lengths
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.sea_crossings import land_samples_across_sea
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.withheld import (
    TOO_FEW_SNPS,
    UntestableError,
    has_too_few_snps,
)
from rangeexp_fast._inference.study import NO_MAPS, Maps, Study
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._simulate.landscapes.fieldwork import FEWEST_PLACES
from rangeexp_fast._simulate.landscapes.surroundings import Surroundings
from rangeexp_fast._stats.principal_coordinates import principal_coordinates
from rangeexp_fast._stats.psi import psi_sums, two_copy_psi


@dataclass(frozen=True, eq=False)
class Located:
    """The populations that have a place, and a ψ against each other.

    Attributes:
        members: Their numbers in the study's scan.
        pairs: Which of its pairs are between two of them.
    """

    study: Study
    members: Integers
    pairs: Flags
    places: Places
    surroundings: Surroundings

    @property
    def names(self) -> list[str]:
        return [self.study.scan.populations[member] for member in self.members]

    @cached_property
    def mean_fst(self) -> float:
        return float(self.study.pairs.fst[self.pairs].mean())

    def layout(self) -> Floats:
        """The places on a plane, unfolded if F_ST follows paths better than straight lines."""
        points, maps = self.surroundings.points, self.surroundings.maps
        if not maps and land_samples_across_sea(self.places):
            maps = [load_habitat("land", self.places, cells=tuning.LAYOUT_CELLS)]
        fst, pairs = self.study.pairs.fst[self.pairs], np.triu_indices(len(points), 1)
        layouts = [points]
        for each in maps:
            if (coarse := each.coarsened(tuning.LAYOUT_CELLS)).mask.any():
                paths = path_lengths(coarse, self.places.xy)
                # A map as coarse as the study itself says nothing of the paths.
                if paths.max() > tuning.FEWEST_LAYOUT_CELLS * coarse.grid.cell_height:
                    layouts.append(principal_coordinates(paths**2)[:, :2])
        apart = [np.linalg.norm(xy[:, None] - xy, axis=-1)[pairs] for xy in layouts]
        return layouts[int(np.argmax([np.cov(d, fst)[0, 1] / (d.std() or 1) for d in apart]))]

    def psi_sums(self, *, unpolarised: bool = False, without: int | None = None) -> Floats:
        """At two copies; with ``without``, among the members but for the one of that number."""
        spectra = contents_of(self.study.scan).sums.spectra
        psi = (two_copy_psi(spectra, True) if unpolarised else self.study.pairs.psi)[self.pairs]
        if without is None:
            return psi_sums(psi, len(self.members))
        first, second = np.triu_indices(len(self.members), 1)
        return psi_sums(psi[(first != without) & (second != without)], len(self.members) - 1)

    def source_ratios(self) -> Floats:
        """For each member s, Σ ψ(j, s) / Σ F_ST(j, s) over the others j."""
        fst = self.study.scan.matrix("fst")[np.ix_(self.members, self.members)].sum(axis=1)
        least = tuning.LEAST_SHARE * fst.mean()
        return np.asarray(-self.psi_sums() / np.maximum(fst, least))


def locate(study: Study, notices: list[Notice]) -> Located:
    """Raises UntestableError if the study allows no test on the map."""
    scan = study.scan
    if scan.places is None or not np.isfinite(scan.places.xy).all(axis=1).any():
        remedy = "scan again with --coords, or with coordinates in the sample table"
        if study.maps != NO_MAPS:
            raise UsageError(
                f"a range or habitat needs coordinates, and the scan has none; {remedy}"
            )
        raise UntestableError("no-coordinates", "the scan has no coordinates", remedy)
    names = np.array(scan.populations, object)
    placed = np.asarray(np.isfinite(scan.places.xy).all(axis=1))
    if not placed.all():
        unplaced = name_some(names[~placed].tolist())
        notices.append(Notice("verdict-without-unplaced", populations=unplaced))
    kept = _with_every_pair(study.pairs.defined, placed)
    if (lost := placed & ~kept).any():
        notices.append(
            Notice("verdict-without-undefined", populations=name_some(names[lost].tolist()))
        )

    places = Places(scan.places.xy[kept], scan.places.geographic)
    first, second = np.triu_indices(len(kept), 1)
    pairs = kept[first] & kept[second]
    if has_too_few_snps(scan, pairs if pairs.any() else study.pairs.defined):
        raise UntestableError(*TOO_FEW_SNPS)
    if (count := count_distinct(places.xy, places.geographic)) < FEWEST_PLACES:
        raise UntestableError(
            "too-few-places",
            f"the populations that can be compared are at only {counted(count, 'place')}",
            "sample more places",
        )
    if study.pairs.fst[pairs].mean() <= 0:
        raise UntestableError(
            "no-structure", "mean F_ST is not above 0, so there is no history to read"
        )
    around = surroundings_of(places, names[kept].tolist(), study.maps, notices)
    return Located(study, np.flatnonzero(kept), pairs, places, around)


def surroundings_of(
    places: Places, names: list[str], maps: Maps, notices: list[Notice]
) -> Surroundings:
    """With the user's maps, once they are checked against the places."""
    loaded = []
    for kind, path, load in (
        ("range", maps.range, load_range),
        ("habitat", maps.habitat, load_habitat),
    ):
        if path is not None:
            loaded.append(load(path, places))
            notices += _checked(loaded[-1], kind, path, places, names)
    return Surroundings(places, loaded, whole_range=maps.range is not None)


def _with_every_pair(defined: Flags, placed: Flags) -> Flags:
    """Leaves out the population with the most undefined pairs, until none is left."""
    undefined = np.zeros((len(placed), len(placed)), bool)
    undefined[np.triu_indices(len(placed), 1)] = ~defined
    undefined |= undefined.T
    kept, lacking = placed.copy(), undefined[:, placed].sum(axis=1)
    while (lacking * kept).any():
        worst = (lacking * kept).argmax()
        kept[worst] = False
        lacking -= undefined[worst]
    return kept


def _checked(
    loaded: Habitat, kind: str, path: PathLike, places: Places, names: list[str]
) -> list[Notice]:
    if not loaded.grid.covers(places.xy).any():
        raise DataError(
            f"{kind} {path}: no population is on this map; it must use the scan's "
            f"{' and '.join(places.axes)}"
        )
    extent = greatest_distance(places.xy, places.geographic)
    near = max(loaded.grid.cell_height, tuning.NEAR_HABITAT * extent)
    notices = list(loaded.warnings)
    if far := [names[i] for i in np.flatnonzero(loaded.snap(places.xy)[1] > near)]:
        notices.append(Notice("off-the-map", kind=kind, populations=name_some(far)))
    if loaded.grid.cell_height > extent:
        notices.append(Notice("map-too-coarse", kind=kind))
    return notices
