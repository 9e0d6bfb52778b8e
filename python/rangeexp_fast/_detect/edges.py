"""Sets up the test against edge effects: which pairs take part, and in which habitats."""

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import Flags, PathLike
from rangeexp_fast._detect.coalescence import Demes
from rangeexp_fast._detect.equilibrium import Equilibrium, Null
from rangeexp_fast._detect.map_habitat import demes_of_map
from rangeexp_fast._detect.rectangles import is_narrow, rectangles
from rangeexp_fast._detect.source_ratios import SourceRatios
from rangeexp_fast._detect.withheld import UntestableError
from rangeexp_fast._geography.geometry import count_distinct, distance
from rangeexp_fast._geography.habitat import load_habitat
from rangeexp_fast._geography.places import Places
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.two_copies import TwoCopyPairs

# As a share of the greatest distance between samples.
_NEAR_HABITAT = 0.05
# Below this, ψ is too coarse for its noise to be taken as normal.
_FEWEST_SHARED = 30


def against_equilibrium(
    scan: Scan, pairs: TwoCopyPairs, habitat: PathLike | None, seed: int, warnings: list[str]
) -> tuple[Flags, SourceRatios, list[Null]]:
    """The pairs tested, their ratios, and the nulls with the least favourable first."""
    if scan.places is None or not np.isfinite(scan.places.xy).all(axis=1).any():
        remedy = "scan again with --coords, or with coordinates in the sample table"
        if habitat is not None:
            raise UsageError(f"a habitat needs coordinates, and the scan has none; {remedy}")
        raise UntestableError("no-coordinates", f"the scan has no coordinates; {remedy}")
    known = np.asarray(np.isfinite(scan.places.xy).all(axis=1))
    first, second = np.triu_indices(len(known), 1)
    used = pairs.defined & known[first] & known[second]
    tested = np.bincount(np.concatenate([first[used], second[used]]), minlength=len(known)) > 0
    places = Places(scan.places.xy[tested], scan.places.geographic)
    names = np.array(scan.populations, dtype=object)
    if count_distinct(places.xy, places.geographic) < 2:
        raise UntestableError(
            "too-few-places", "it takes populations with a ψ at two or more places"
        )
    if not known.all():
        warnings.append(
            "the test against edge effects leaves out the populations without coordinates: "
            + name_some(names[~known].tolist())
        )
    if np.median(scan.pairs["shared"][used]) < _FEWEST_SHARED:
        raise UntestableError(
            "too-few-snps", f"most pairs share under {_FEWEST_SHARED} SNPs; scan more sites"
        )
    if pairs.fst[used].mean() <= 0:
        raise UntestableError(
            "no-structure", "mean F_ST is not above 0, which no stepping-stone model can match"
        )

    ratios = SourceRatios(scan, pairs, used)
    number = np.cumsum(tested) - 1
    test = Equilibrium(ratios, pairs.fst[used], (number[first[used]], number[second[used]]), seed)
    habitats = test.least_favourable(list(rectangles(places)))
    if not habitats:
        raise UntestableError(
            "too-few-snps", "only neighbouring populations share polymorphic sites"
        )
    if is_narrow(places):
        warnings.append(
            "the places lie along a line, where the end of a one-dimensional habitat mimics an "
            "expansion closely, so a real one is easily missed; sample off the line if the range "
            "allows"
        )
    if habitat is not None:
        habitats += _users_habitat(habitat, places, names[tested].tolist(), test, warnings)
    nulls = sorted(map(test.null, habitats), key=lambda n: (-n.p_value, -n.critical_value))
    return used, ratios, nulls


def _users_habitat(
    habitat: PathLike, places: Places, names: list[str], test: Equilibrium, warnings: list[str]
) -> list[Demes]:
    loaded = load_habitat(habitat, places)
    warnings += loaded.warnings
    if not loaded.grid.covers(places.xy).any():
        raise DataError(
            f"habitat {habitat}: no population is on this map; it must use the scan's "
            f"{' and '.join(places.axes)}"
        )
    extent = distance(places.xy[:, None], places.xy, places.geographic).max()
    near = max(loaded.grid.cell_height, _NEAR_HABITAT * extent)
    if far := [names[i] for i in np.flatnonzero(loaded.snap(places.xy)[1] > near)]:
        warnings.append(
            f"the map has no habitat near {name_some(far)}, so the nearest stands in; check the "
            "map and their coordinates"
        )
    demes = demes_of_map(loaded, places)
    if demes and test.separates(demes):
        return [demes]
    warnings.append("the habitat map was not used: one cell holds all samples; give a finer one")
    return []
