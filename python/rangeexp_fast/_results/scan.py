"""The result of a scan."""

import os
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rangeexp_fast import __version__
from rangeexp_fast._base.arguments import as_path, require_result
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import UsageError, name_some
from rangeexp_fast._base.output import publish, write_json, write_together
from rangeexp_fast._base.result_table import Table, read_only, titled_html, write_tsv
from rangeexp_fast._base.types import Flags, Floats, PathLike, TableLike
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice, by_severity, json_keys, warn
from rangeexp_fast._quality.admixture import admixture_warnings
from rangeexp_fast._quality.flag_warnings import flag_warnings
from rangeexp_fast._quality.flags import Quality, flag_cells
from rangeexp_fast._quality.scan_warnings import scan_warnings
from rangeexp_fast._results.population_choice import Names, chosen_populations
from rangeexp_fast._results.saved_form import FILE_NAME, read_scan, write_scan
from rangeexp_fast._samples.locate import read_places
from rangeexp_fast._stats.diversity import mean_heterozygosity
from rangeexp_fast._stats.f_statistics import LowestF3, lowest_f3
from rangeexp_fast._stats.pair_table import DIRECTED, pair_table
from rangeexp_fast._stats.psi import psi_sums
from rangeexp_fast._stats.standard_errors import heterozygosity_errors, psi_sum_errors
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Dropped, chosen
from rangeexp_fast._sums.selection import contents_of_populations
from rangeexp_fast._sums.sums import pair_numbers

if TYPE_CHECKING:
    import pandas

#: The samples that ``--drop-flagged`` would drop and those already left out, for a new scan.
TO_EXCLUDE = "flagged-samples.txt"


class Scan:
    """Every pair's spectrum and statistics. Made by the scan functions, ``merge`` and ``load``.

    Attributes:
        populations: The names, in the order of every array's rows and columns.
        places: Where the populations are, or None.
    """

    populations: tuple[str, ...]
    places: Places | None

    def __init__(self, contents: ScanContents) -> None:
        self.populations = contents.populations
        self.places = contents.places
        self._contents = contents

    def __repr__(self) -> str:
        sites = self._contents.provenance.sites_used
        return f"<Scan of {len(self.populations):,} populations at {sites:,} sites>"

    def _repr_html_(self) -> str:
        return titled_html(repr(self).strip("<>"), self.population_table, self.warnings)

    @cached_property
    def pairs(self) -> Table:
        """The columns of ``pairs.tsv``: a row for each pair."""
        return pair_table(self.populations, self._contents.sums, self._heterozygosity)

    @cached_property
    def population_table(self) -> Table:
        """The columns of ``populations.tsv``: a row for each population."""
        count, quality = len(self.populations), self._quality
        psi_sum = psi_sums(self.pairs["psi"], count)
        columns = {
            "population": np.array(self.populations, object),
            "samples": np.array(self._contents.samples or [np.nan] * count),
            "heterozygosity": self._heterozygosity,
            "psi_sum": psi_sum,
            "rank": _ranks(self.pairs["psi"], psi_sum, quality.flagged),
        }
        if self.places is not None:
            columns.update(zip(self.places.axes, self.places.xy.T, strict=True))
        if self._contents.regions is not None:
            columns["region"] = np.array(self._contents.regions, object)
        flags = np.asarray(flag_cells(quality.population_flags, count))
        columns |= {"call_rate": quality.call_rate, "fis": quality.fis, "flags": flags}
        sums, lowest = self._contents.sums, self._lowest_f3
        names = np.array([*self.populations, None], object)
        return Table(
            columns
            | {
                "heterozygosity_se": heterozygosity_errors(sums),
                "psi_sum_se": psi_sum_errors(sums, self.pairs["psi"], self.pairs["shared"]),
                "f3": lowest.f3,
                "f3_z": lowest.z,
                "f3_p": lowest.p,
                "f3_source1": names[lowest.sources[0]],
                "f3_source2": names[lowest.sources[1]],
                "depth": quality.depth,
            }
        )

    @cached_property
    def sample_table(self) -> Table | None:
        """The columns of ``samples.tsv``: a row for each sample in a population.

        None for a scan of counts or spectra, and for one that was saved in format 1.
        """
        columns = self._quality.sample_columns()
        return None if columns is None else Table(columns)

    @cached_property
    def relatives(self) -> Table | None:
        """The columns of ``relatives.tsv``: the duplicates and first-degree relatives within each
        population. None if no samples were compared."""
        return self._quality.relatives()

    @cached_property
    def psi(self) -> Floats:
        """ψ as a matrix. ``psi[i, j] > 0`` means that i is further from the origin than j.

        It is read-only, like the columns of every table; ``matrix("psi")`` gives a copy.
        """
        return read_only(self.matrix("psi"))

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """The caveats on this scan, the most severe first."""
        of_input = self._contents.provenance.warnings
        derived = scan_warnings(self._contents, self.pairs)
        admixed = admixture_warnings(self.population_table)
        of_flags = flag_warnings(
            self._quality, self.population_table, self._contents.provenance.dropped
        )
        return by_severity([*of_flags, *of_input, *derived, *admixed])

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of ``summary.json``."""
        source, layout = self._contents.provenance, self._contents.sums.layout
        return {
            "version": __version__,
            "inputs": list(source.inputs),
            "regions": list(source.regions),
            "settings": source.settings.record(),
            "populations": len(self.populations),
            "samples": sum(self._contents.samples) if self._contents.samples else None,
            "records": source.records,
            "sites_used": source.sites_used,
            "skipped": dict(source.skipped),
            "first_skipped": dict(source.first_skipped),
            "blocks": {"count": len(layout.keys), "size": layout.size, "folded": layout.folded},
            "flagged": self._quality.reasons(),
            "dropped": [each._asdict() for each in source.dropped or ()],
            "excluded": list(source.excluded),
            "removed": list(source.removed),
            "table_notes": list(source.table_notes),
            **json_keys(self.warnings),
        }

    def matrix(self, column: str) -> Floats:
        """A numeric column of ``pairs`` as a square matrix, with pop1 as the row.

        Statistics with a direction change sign across the diagonal. The diagonal is 0 for
        ``psi``, ``fst``, ``f2`` and ``delta_het``, and NaN for the others.
        """
        numeric = [name for name, values in self.pairs.items() if values.dtype.kind == "f"]
        if column not in numeric:
            raise UsageError(f"{column!r} is none of the columns {', '.join(numeric)}")
        count = len(self.populations)
        diagonal = 0.0 if column in ("psi", "fst", "f2", "delta_het") else np.nan
        out = np.full((count, count), diagonal)
        upper = np.triu_indices(count, 1)
        out[upper] = self.pairs[column]
        out.T[upper] = -self.pairs[column] if column in DIRECTED else self.pairs[column]
        return out

    def pair(self, pop1: str, pop2: str) -> dict[str, Any]:
        """One pair's row of ``pairs``, by name and in the order asked for.

        ``scan.pair("Perth", "Sydney")["psi"] > 0`` means that Perth is further from the origin.
        """
        i, j = self._numbers_of(pop1, pop2)
        number = pair_numbers(min(i, j), max(i, j), len(self.populations))
        row = {name: values.item(number) for name, values in self.pairs.items()}
        if i > j:
            row |= {"pop1": pop1, "pop2": pop2} | {name: -row[name] for name in DIRECTED}
        return row

    def spectrum(self, pop1: str, pop2: str, *, full: bool = False) -> Floats:
        """The joint spectrum: ``[a, b]`` is the sites with a derived copies in pop1, b in pop2.

        Args:
            pop1: The population of the rows.
            pop2: The population of the columns.
            full: Give the unprojected spectrum, which a scan with ``full_sfs`` has.
        """
        i, j = sorted(self._numbers_of(pop1, pop2))
        if not full:
            cells = self._contents.sums.spectra[pair_numbers(i, j, len(self.populations))]
        elif self._contents.sums.full is not None:
            cells = self._contents.sums.full.of(i, j)
        else:
            raise UsageError("this scan has no full spectra; scan again with --full-sfs")
        return np.array(cells if pop1 == self.populations[i] else cells.T)

    def select(
        self,
        keep: Names | None = None,
        *,
        drop: Names = (),
        coords: "TableLike | None" = None,
        population_column: str | None = None,
        latitude_column: str | None = None,
        longitude_column: str | None = None,
        crs: str | int | None = None,
        encoding: str | None = None,
    ) -> "Scan":
        """A new scan with some of the populations, or with new coordinates. No genotype is read.

        Each pair keeps its ψ and its jackknife. Ranks, q-values and flags are worked out afresh.

        Args:
            keep: The populations to keep; by default all. They stay in the scan's order.
            drop: The populations to leave out.
            coords: A table of each population's place, which replaces the scan's coordinates, and
                its regions if the table has them.
            population_column: The column of ``coords`` that names the populations.
            latitude_column: Its column of latitudes.
            longitude_column: Its column of longitudes.
            crs: The reference system of projected coordinates, such as ``"EPSG:32632"``.
            encoding: Its code page, if it is not Unicode.

        Raises:
            UsageError: A name is not in the scan, or fewer than two populations would be left.
        """
        kept = chosen_populations(self.populations, keep, drop)
        contents = contents_of_populations(self._contents, kept)
        gone = np.delete(np.array(self.populations, object), kept).tolist()
        provenance = replace(contents.provenance, removed=[*contents.provenance.removed, *gone])
        if coords is not None:
            columns = {
                "population": population_column,
                "latitude": latitude_column,
                "longitude": longitude_column,
            }
            located = read_places(
                coords, contents.populations, columns=columns, crs=crs, encoding=encoding
            )
            regions = located.regions or contents.regions
            contents = replace(contents, places=located.places, regions=regions)
            table = as_path(coords).name if isinstance(coords, str | os.PathLike) else "a table"
            earlier = {name: value for name, value in provenance.choices.items() if name != "crs"}
            provenance = replace(
                provenance,
                warnings=[*provenance.warnings, *located.warnings],
                table_notes=[*provenance.table_notes, *located.notes],
                choices=earlier | chosen(coords=table, crs=crs),
            )
        result = Scan(replace(contents, provenance=provenance))
        warn(result.warnings)
        return result

    def to_pandas(self) -> "pandas.DataFrame":
        """``pairs`` as a data frame. Needs pandas."""
        return self.pairs.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write ``scan.npz``, ``summary.json``, and the tables as TSV files.

        Files that later steps made from a different scan in ``directory`` are removed.
        """
        save_scan(self, directory, afresh=False)

    def _numbers_of(self, pop1: str, pop2: str) -> tuple[int, int]:
        for name in (pop1, pop2):
            if name not in self.populations:
                raise UsageError(f"no population {name!r} among {name_some(self.populations)}")
        if pop1 == pop2:
            raise UsageError(f"a pair needs two populations, not {pop1!r} twice")
        return self.populations.index(pop1), self.populations.index(pop2)

    @cached_property
    def _heterozygosity(self) -> Floats:
        return mean_heterozygosity(self._contents.sums.heterozygosity)

    @cached_property
    def _lowest_f3(self) -> LowestF3:
        return lowest_f3(self._contents.sums, self.pairs["f2"])

    @cached_property
    def _quality(self) -> Quality:
        return Quality(self._contents)

    @cached_property
    def _passed(self) -> "Scan":
        """The populations that passed QC. It is kept, so that the steps share its statistics."""
        return Scan(contents_of_populations(self._contents, np.flatnonzero(~self._quality.flagged)))


def contents_of(scan: Scan) -> ScanContents:
    """The one way for the package's steps to reach a scan's sums, settings and provenance."""
    return scan._contents


def quality_of(scan: Scan) -> Quality:
    """The checks of a scan's samples and populations."""
    return scan._quality


def load(directory: PathLike) -> Scan:
    """Open a saved scan.

    Args:
        directory: A results directory, or the ``scan.npz`` in it.

    Raises:
        DataError: If the file is missing, damaged, from a later release or too large for memory.
    """
    return Scan(read_scan(directory, Budget(None)))


def save_scan(scan: Scan, directory: PathLike, *, afresh: bool) -> None:
    """``Scan.save``; ``afresh`` also removes the results that were made from this same scan."""
    contents = contents_of(scan)
    with publish(directory, "scan", contents.checksum, add=not afresh) as folder:
        # With many pairs these take seconds, mostly outside the GIL; and each waits for the disk.
        writers = {
            folder / FILE_NAME: partial(write_scan, contents),
            folder / "pairs.tsv": partial(write_tsv, scan.pairs),
            folder / "populations.tsv": partial(write_tsv, scan.population_table),
            folder / "summary.json": partial(write_json, scan.summary),
        }
        if samples := quality_of(scan).sample_columns():
            writers[folder / "samples.tsv"] = partial(write_tsv, samples)
        if scan.relatives is not None:
            writers[folder / "relatives.tsv"] = partial(write_tsv, scan.relatives)
        if dropped := contents.provenance.dropped:
            table = dict(zip(Dropped._fields, np.array(dropped, object).T, strict=True))
            writers[folder / "dropped.tsv"] = partial(write_tsv, table)
        if to_drop := quality_of(scan).to_drop():
            gone = (*contents.provenance.excluded, *(each.sample for each in to_drop))
            names = "".join(f"{name}\n" for name in gone)
            (folder / TO_EXCLUDE).write_bytes(names.encode())
        write_together(writers)


def require_scan(scan: object, *results: Any) -> None:
    """Refuse anything but a scan, and steps' results that were made from another."""
    require_result(scan, Scan, "scan() or load()")
    assert isinstance(scan, Scan)
    if any(
        result is not None and result._scan_id != contents_of(scan).checksum for result in results
    ):
        raise UsageError("these results were made from a different scan")


def _ranks(psi: Floats, psi_sum: Floats, flagged: Flags) -> np.ndarray:
    """First the populations that passed QC, by their ψ sums among themselves; then the flagged.

    Ties are in table order. A population whose sum is undefined has no rank, and none has one
    unless two that passed can be compared. The ranks are floats, with NaN, if any is undefined.
    """
    sums, passed = psi_sum.copy(), ~flagged
    ranks = np.full(len(sums), np.nan)
    if np.count_nonzero(passed) < 2:
        return ranks
    if flagged.any():
        first, second = np.triu_indices(len(sums), 1)
        sums[passed] = psi_sums(psi[passed[first] & passed[second]], int(passed.sum()))
    order = np.lexsort((sums, flagged))
    order = order[~np.isnan(sums[order])]
    if passed[order].any():
        ranks[order] = np.arange(1, len(order) + 1)
    return ranks if np.isnan(ranks).any() else ranks.astype(np.int64)
