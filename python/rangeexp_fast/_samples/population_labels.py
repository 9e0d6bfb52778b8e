"""Checks that the labels in a population column are populations."""

import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import Codes, Flags, Floats
from rangeexp_fast._geography.geometry import embed
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.headerless_tables import are_sexes
from rangeexp_fast._samples.unknown_values import is_no_population, may_be_a_name

_DITTO_MARKS = {'"', "''", "〃", "”", "″", "ditto", "idem", "same", "same as above"}


def refuse_unfilled_labels(labels: Labels, source: str) -> None:
    """Refuse a column that names each population once, as cells that were merged leave it."""
    sizes = np.bincount(labels.codes, minlength=len(labels.names))
    blank = labels.among([""])
    followed = np.count_nonzero(~blank[:-1] & blank[1:])
    once = all(size <= 1 for name, size in zip(labels.names, sizes.tolist(), strict=True) if name)
    ditto = any(name.casefold() in _DITTO_MARKS for name in labels.names)
    if ditto or (once and followed > 1 and 2 * followed > np.count_nonzero(~blank)):
        raise DataError(
            f"{source}: each population seems to be written on its first row only, as with merged "
            "cells or ditto marks. Write it on every row, or give the original xlsx file"
        )


def unknown_labels(
    labels: Labels, kept: Flags, places_of_samples: Callable[[], Places | None], source: str
) -> tuple[list[str], list[Notice]]:
    """The labels that stand for no population, and warnings of those that might."""
    present = [labels.names[code] for code in np.flatnonzero(np.bincount(labels.codes[kept]))]
    unknown = [name for name in present if is_no_population(name)]
    doubtful = [name for name in present if may_be_a_name(name)]
    if [name for name in present if name.isdecimal()] == ["0"] and len(present) > 2:
        doubtful.append("0")  # PLINK's mark, and what a spreadsheet's lookup makes of a blank.
    if not doubtful:
        return unknown, []
    places, warnings = places_of_samples(), []
    named = kept & ~labels.among([*unknown, *doubtful])
    for name in doubtful:
        members = kept & labels.among([name])
        together = _lie_together(places, members, named, labels.codes) if places else None
        if together is None and _strewn_in_sorted_table(members, named, labels.codes):
            together = False
        if together is False and len(present) - len(unknown) > 2:
            unknown.append(name)
        elif not together:
            warnings.append(Notice("population-may-mean-unknown", source=source, name=name))
    return unknown, warnings


def _centres(points: Floats, codes: Codes) -> Floats:
    """The mean of the points with each code; NaN for a code that has none."""
    sums = np.column_stack([np.bincount(codes, axis) for axis in points.T])
    sizes = np.bincount(codes)[:, None]
    centres: Floats = sums / np.where(sizes, sizes, np.nan)
    return centres


def _lie_together(places: Places, members: Flags, others: Flags, codes: Codes) -> bool | None:
    """Whether most members are nearer their own centre than any other population's."""
    placed = ~np.isnan(places.xy).any(axis=1)
    own, others = embed(places.xy[members & placed], places.geographic)[:200], others & placed
    if not others.any() or len(own) == 1:
        return None
    if not len(own):
        return False
    centres = _centres(embed(places.xy[others], places.geographic), codes[others])
    to_others = np.array([np.nanmin(np.linalg.norm(centres - point, axis=1)) for point in own])
    margin = to_others - np.linalg.norm(own - own.mean(axis=0), axis=1)
    if (np.abs(margin) < 1e-9).all():
        return None
    return bool(np.mean(margin > 0) > 0.5)


def _strewn_in_sorted_table(members: Flags, others: Flags, codes: Codes) -> bool:
    """Whether every other population's rows are in one run, and these are not."""
    runs = 1 + np.count_nonzero(np.diff(codes[others]))
    in_order = runs == np.count_nonzero(np.bincount(codes[others])) <= others.sum() / 2
    return bool(
        in_order
        and others.sum() > 5
        and (np.diff(np.flatnonzero(members[members | others])) > 1).any()
    )


def similar_spellings(populations: Sequence[str], source: str) -> list[Notice]:
    """A warning of populations whose names differ only in case, spaces or a final stop."""
    spellings: dict[str, list[str]] = {}
    for name in populations:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;")
        spellings.setdefault("".join(plain.replace("_", " ").split()), []).append(name)
    alike = [" and ".join(map(repr, names)) for names in spellings.values() if len(names) > 1]
    if not alike:
        return []
    return [Notice("similar-population-names", source=source, names=name_some(alike))]


def doubts_of_column(
    populations: Sequence[str], owners: Codes, places: Places | None, title: str, source: str
) -> list[Notice]:
    """Warnings that a column which the user did not choose is not the population.

    ``owners`` and ``places`` are each row's population, or -1, and place.
    """
    kept = owners >= 0
    code = None
    if are_sexes(populations):
        code = "populations-look-like-sexes"
    elif len(populations) == kept.sum() > 5:
        code = "population-for-each-sample"
    elif places is not None and (kept := kept & ~np.isnan(places.xy).any(axis=1)).any():
        some = np.flatnonzero(kept)[:: len(kept) // 5000 + 1]
        points = embed(places.xy[some], places.geographic)
        within = np.square(points - _centres(points, owners[some])[owners[some]]).sum()
        if within > 0.5 * np.square(points - points.mean(axis=0)).sum() > 1e-18:
            code = "populations-mingled"
    return [Notice(code, source=source, column=title)] if code else []
