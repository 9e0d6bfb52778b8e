"""Which populations take part in a fit, and which share an origin."""

from typing import Literal

import numpy as np
from scipy.sparse.csgraph import connected_components

from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Integers
from rangeexp_fast._geography.geometry import count_distinct, normalised
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin import clusters
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.clustering import k_means
from rangeexp_fast._stats.principal_coordinates import principal_coordinates

FEWEST_PLACES = tuning.CLINE_PARAMETERS
_GIVE_COORDINATES = (
    "give them with select --coords, or add latitude and longitude (or x and y) columns to the "
    "sample table and scan again"
)


def usable_populations(scan: Scan, notices: list[Notice]) -> tuple[Integers, Places]:
    """The populations with a place and a ψ, and their places."""
    if scan.places is None or np.isnan(scan.places.xy).all():
        raise DataError(f"the scan has no coordinates, which an origin needs; {_GIVE_COORDINATES}")
    xy, geographic = scan.places.xy, scan.places.geographic
    everyone = np.arange(len(xy))
    placed = ~np.isnan(xy).any(axis=1)
    impossible = placed & (np.abs(xy) > ((360, 90) if geographic else 1e150)).any(axis=1)
    if impossible.any():
        raise DataError(
            f"coordinates out of range for {_names(scan, everyone[impossible])}; latitudes run "
            "from -90 to 90 and longitudes from -180 to 360, and x and y must be finite"
        )
    if not placed.all():
        unplaced = _names(scan, everyone[~placed])
        notices.append(Notice("origin-without-unplaced", populations=unplaced))
    members = connected(scan, everyone[placed], notices)
    if (count := count_distinct(xy[members], geographic)) < FEWEST_PLACES:
        apart = contents_of(scan).provenance.settings.individuals
        remedy = "; sample more places" + ("" if apart else ", or scan with --individuals")
        raise DataError(
            f"an origin needs populations at {FEWEST_PLACES} or more distinct places, but those "
            f"with coordinates and a defined ψ are at {counted(count, 'place')}"
            + "".join(f"; {warning}" for warning in notices)
            + ("" if notices else remedy)
        )
    return members, Places(normalised(xy[members], geographic), geographic)


def connected(scan: Scan, members: Integers, notices: list[Notice]) -> Integers:
    """The largest set of these populations that pairs with a defined ψ join together."""
    linked = np.isfinite(scan.psi[np.ix_(members, members)])
    _, labels = connected_components(linked, directed=False)
    largest = labels == np.bincount(labels).argmax()
    if not largest.all():
        undefined = _names(scan, members[~largest])
        notices.append(Notice("origin-without-undefined", populations=undefined))
    return np.asarray(members[largest], np.int64)


def by_regions(scan: Scan, members: Integers, notices: list[Notice]) -> dict[str | None, Integers]:
    """The members by the sample table's region column."""
    regions = np.array(contents_of(scan).regions or [None] * len(scan.populations), dtype=object)[
        members
    ]
    if not any(regions):
        raise DataError(
            "the scan has no regions; add a region column to the sample table and scan again, "
            "or use --clusters"
        )
    if len(without := members[~regions.astype(bool)]):
        notices.append(Notice("origin-without-regionless", populations=_names(scan, without)))
    return {region: members[regions == region] for region in dict.fromkeys(regions) if region}


def by_clusters(
    scan: Scan, members: Integers, area: SearchArea, count: int | Literal["auto"], seed: int
) -> dict[str | None, Integers]:
    """The members by genetic cluster."""
    fst = scan.matrix("fst")[np.ix_(members, members)]
    if count == "auto":
        mean_psi = np.nanmean(scan.psi[np.ix_(members, members)], axis=1)
        labels = clusters.choose_clusters(fst, mean_psi, area, seed)
    elif count * FEWEST_PLACES > len(members):
        raise UsageError(
            f"{count} clusters of {FEWEST_PLACES} or more places cannot be made of "
            f"{counted(len(members), 'population')}; ask for fewer"
        )
    else:
        labels = k_means(principal_coordinates(fst), count, seed)
    if not labels.any():
        return {None: members}
    return {f"cluster {label + 1}": members[labels == label] for label in np.unique(labels)}


def _names(scan: Scan, populations: Integers) -> str:
    return name_some([scan.populations[i] for i in populations])
