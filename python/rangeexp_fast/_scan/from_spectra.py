"""A scan from spectra that another tool estimated."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from rangeexp_fast._base.arguments import whole_number
from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Floats, PathLike, TableLike
from rangeexp_fast._formats import spectrum_listing
from rangeexp_fast._formats.spectrum_checks import usable_cells
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._samples.locate import Located, read_places
from rangeexp_fast._scan.ancestral import given_or_none
from rangeexp_fast._scan.spectrum_sums import SpectrumSums, spectrum_sums
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.sums import Layout, Sums


def scan_spectra(
    spectra: spectrum_listing.Spectra = (),
    *,
    index: PathLike | None = None,
    copies: int | Mapping[str, int] | None = None,
    coords: "TableLike | None" = None,
    ancestral: str = "given",
    project: int = 2,
    population_column: str | None = None,
    latitude_column: str | None = None,
    longitude_column: str | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
) -> Scan:
    """Make a scan from two-population spectra of dadi, moments, winsfs or realSFS.

    The scan has no blocks, so its jackknife columns are undefined, as is every statistic of a
    pair that has no spectrum. If any spectrum is folded, all give unpolarised ψ.

    Args:
        spectra: Files that name their populations, as dadi's can; or a file or an array for each
            ``(pop1, pop2)``, with pop1's derived copies as the rows.
        index: A table of more spectra, with the columns ``pop1``, ``pop2`` and ``file``, and
            optionally ``copies1`` and ``copies2``.
        copies: Gene copies (two for each diploid) by population, or one number for all. Needed
            for the files of realSFS, which do not state their shape.
        coords: A table of each population's place.
        ancestral: ``"none"`` gives unpolarised ψ from unfolded spectra too, for those whose
            ancestral allele is only the reference's.
        project: The number of copies that each population is projected to.
        population_column: The column of ``coords`` that names the populations.
        latitude_column: Its column of latitudes.
        longitude_column: Its column of longitudes.
        crs: The reference system of projected coordinates, such as ``"EPSG:32632"``.
        encoding: The code page of tables that are not Unicode.

    Returns:
        A scan whose populations are in order of first appearance.

    Raises:
        DataError: If a spectrum is normalised, partly masked or too small to project.
    """
    settings = Settings(project=project, ancestral=given_or_none(ancestral))
    warnings = [Notice("spectra-without-blocks")]
    entries = spectrum_listing.given(spectra)
    if index is not None:
        entries = chain(entries, spectrum_listing.indexed(index, encoding, warnings))
    # Each is reduced both ways, since a later one may turn out to be folded.
    reduced: dict[tuple[str, str], list[SpectrumSums]] = {}
    sources, folded_sources = [], []
    for entry in entries:
        if entry.pair[0] == entry.pair[1] or entry.pair in reduced or entry.pair[::-1] in reduced:
            raise DataError(
                f"{entry.raw.source}: {' and '.join(entry.pair)} "
                + ("are one population" if len(set(entry.pair)) == 1 else "have a spectrum already")
                + "; give one spectrum for each pair of different populations"
            )
        cells, folded = _cells_of_entry(entry, copies, settings.project)
        reduced[entry.pair] = [
            spectrum_sums(cells, settings.project, unpolarised) for unpolarised in (False, True)
        ]
        folded_sources += [entry.raw.source] * folded
        sources.append(entry.raw.source)
    if not reduced:
        raise UsageError("no spectra were given")
    if folded_sources:
        warnings.append(Notice("folded-spectra", sources=name_some(folded_sources, 3)))
        settings = replace(settings, ancestral="none")
    found = {pair: both[settings.unpolarised] for pair, both in reduced.items()}

    names = tuple(dict.fromkeys(chain.from_iterable(found)))
    located = Located(None, None, ())
    if coords is not None:
        columns = {
            "population": population_column,
            "latitude": latitude_column,
            "longitude": longitude_column,
        }
        located = read_places(coords, names, columns=columns, crs=crs, encoding=encoding)
    sums = replace(
        _sums(found, names, settings.project, warnings), unpolarised=settings.unpolarised
    )
    sites = round(max(pair.sites for pair in found.values()))
    provenance = Provenance(
        sources,
        settings,
        sites,
        warnings=[*warnings, *located.warnings],
        table_notes=list(located.notes),
    )
    result = Scan(ScanContents(names, sums, provenance, None, located.places, located.regions))
    warn(result.warnings)
    return result


def _cells_of_entry(
    entry: spectrum_listing.Entry, copies: int | Mapping[str, int] | None, project: int
) -> tuple[Floats, bool]:
    def stated(side: int) -> int | None:
        number = copies.get(entry.pair[side]) if isinstance(copies, Mapping) else copies
        return entry.copies[side] or (None if number is None else whole_number("copies", number, 1))

    cells, folded = usable_cells(entry.raw, entry.pair, (stated(0), stated(1)))
    for name, side in zip(entry.pair, cells.shape, strict=True):
        if side - 1 < project:
            raise DataError(
                f"{entry.raw.source}: {name} has too few copies ({side - 1}) for --project "
                f"{project}; {'lower it' if side > 2 else 'ψ needs at least 2'}"
            )
    return cells, folded


def _sums(
    found: Mapping[tuple[str, str], SpectrumSums],
    names: tuple[str, ...],
    n: int,
    warnings: list[Notice],
) -> Sums:
    pairs = list(combinations(names, 2))
    spectra, squares = np.zeros((len(pairs), n + 1, n + 1)), np.zeros(len(pairs))
    missing = []
    for row, pair in enumerate(pairs):
        if pair in found:
            spectra[row], squares[row] = found[pair].projected, found[pair].squares
        elif pair[::-1] in found:
            spectra[row], squares[row] = found[pair[::-1]].projected.T, found[pair[::-1]].squares
        else:
            missing.append(" and ".join(pair))
    if missing:
        how_many, some = counted(len(missing), "pair"), name_some(missing, 3)
        warnings.append(Notice("pairs-without-spectra", pairs=how_many, names=some))

    heterozygosity = np.zeros((1, 2, len(names)))
    if len(found) == 1 or all(pair.has_absent for pair in found.values()):
        column = {name: position for position, name in enumerate(names)}
        for pair, reduced in found.items():
            for name, diversity in zip(pair, reduced.diversity, strict=True):
                heterozygosity[0, :, column[name]] += diversity, reduced.sites
    else:
        warnings.append(Notice("heterozygosity-undefined"))
    largest = max(found.values(), key=lambda pair: pair.copies)
    return Sums(
        spectra=spectra,
        squares=squares,
        stored_blocks=np.zeros((0, 2, len(pairs))),
        heterozygosity=heterozygosity,
        layout=Layout(1, False, []),
        minor_counts=largest.minor_counts,
        frequencies=largest.frequencies,
    )
