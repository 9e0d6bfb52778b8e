"""The saved form of a scan, ``scan.npz``. The manual's page on outputs specifies it.

Every later release must open every version of it: a change raises ``FORMAT_VERSION``, keeps
reading the older versions, and adds a fixture to the tests.
"""

import json
import tokenize
import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from rangeexp_fast import __version__
from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice, from_records, json_keys
from rangeexp_fast._results.npz import Arrays, write_arrays
from rangeexp_fast._stats.pair_table import statistics_bytes
from rangeexp_fast._sums.blocks import BlockSums, diversity_bytes
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Dropped, Provenance
from rangeexp_fast._sums.sample_pairs import SamplePairs, pairs_within
from rangeexp_fast._sums.sample_sums import READ_ROWS, READ_ROWS_OF_FORMAT_2, SampleSums
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.spans import Spans
from rangeexp_fast._sums.sums import FullSpectra, Layout, Sums

FILE_NAME = "scan.npz"
FORMAT_VERSION = 3

_PLAIN_FIELDS = [
    f.name for f in fields(Provenance) if f.name not in ("settings", "spans", "warnings", "dropped")
]
#: Format 1 lacks these.
_LATER_FIELDS = ("table_notes", "excluded", "sites_with_derived_ref", "removed", "choices")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, SyntaxError, OverflowError),
)


def write_scan(scan: ScanContents, path: Path) -> None:
    """Write the file itself; ``Scan.save`` makes that atomic."""
    sums, source = scan.sums, scan.provenance
    metadata = {name: getattr(source, name) for name in _PLAIN_FIELDS} | {
        **json_keys(source.warnings),
        "version": __version__,
        "samples": scan.samples,
        "population_regions": scan.regions,
        "native": scan.native,
        "dropped": source.dropped,
        "sites_with_dosages": sums.samples.sites_with_dosages if sums.samples else 0,
        "geographic": scan.places is not None and scan.places.geographic,
        "window": sums.layout.size,
        "folded": sums.layout.folded,
    }
    arrays: dict[str, BlockSums] = {
        "format_version": np.array(FORMAT_VERSION, "<i8"),
        "populations": np.array(scan.populations, str),
        "settings": np.array(json.dumps(source.settings.record())),
        "spectra": sums.spectra,
        "squares": sums.squares,
        "block_sums": sums.stored_blocks,
        "block_heterozygosity": sums.heterozygosity,
        "block_keys": np.array(sums.layout.keys, "<u8").reshape(-1, 2),
        "minor_counts": sums.minor_counts,
        "frequencies": sums.frequencies,
        "span_contigs": np.frombuffer(source.spans.contigs_json, np.uint8),
        "spans": source.spans.rows,
    }
    if scan.places is not None:
        arrays["places"] = scan.places.xy
    if sums.full is not None:
        arrays |= {"full_copies": sums.full.copies, "full_spectra": sums.full.cells}
    if sums.diversity_blocks is not None:
        arrays["block_diversity"] = sums.diversity_blocks
    if samples := sums.samples:
        arrays |= {
            "sample_names": np.frombuffer(samples.names.encode(), np.uint8),
            "sample_populations": samples.populations,
            "sample_calls": samples.calls,
        }
        if samples.reads is not None:
            arrays["sample_reads"] = samples.reads
        if samples.pairs:
            arrays["compared_populations"] = samples.pairs.compared
            arrays["sample_pairs"] = samples.pairs.counts
    # A zip file's directory has no checksum, so an optional member could be lost unnoticed.
    metadata["arrays"] = list(arrays)
    write_arrays(arrays | {"metadata": np.array(json.dumps(metadata))}, path)


def read_scan(directory: PathLike, budget: Budget, copies: int = 1) -> ScanContents:
    """Refuses unless there is room for the statistics and so many ``copies`` of the spectra."""
    path = as_path(directory)
    path = path if path.is_file() else path / FILE_NAME
    if not path.is_file() or (path.suffix != ".npz" and not zipfile.is_zipfile(path)):
        raise DataError(f"{directory}: no {FILE_NAME} here; make one with `rangeexp-fast scan`")
    with path.open("rb") as file:
        try:
            arrays = Arrays(file)
            version = int(arrays["format_version"])
            if version > FORMAT_VERSION:
                raise DataError(
                    f"{path}: format {version} is from a later release; this one"
                    f" ({__version__}) reads up to format {FORMAT_VERSION}. Upgrade rangeexp-fast"
                )
            held = sum(
                arrays.size(n) for n in ("spectra", "squares", "full_spectra") if n in arrays
            )
            working = statistics_bytes(pairs := arrays.size("squares") // 8)
            if "block_diversity" in arrays:
                working += diversity_bytes(pairs, arrays.size("block_keys") // 16)
            held += arrays.size("spans") + arrays.size("span_contigs")
            budget.require(f"{path}: working with this scan", copies * held + working)
            return _read(arrays, version)
        except DataError:
            raise
        except _DAMAGE as error:
            raise DataError(
                f"{path}: damaged, or not a saved scan ({error}); restore it or scan again"
            ) from error


def _read(arrays: Arrays, version: int) -> ScanContents:
    metadata = json.loads(arrays["metadata"].item())
    if lost := [name for name in metadata.get("arrays", ()) if name not in arrays]:
        raise ValueError(f"it has lost {', '.join(lost)}")
    keys = [(contig, window) for contig, window in arrays["block_keys"].tolist()]
    settings = Settings(**json.loads(arrays["settings"].item()))
    has_full = "full_copies" in arrays
    sums = Sums(
        arrays["spectra"],
        arrays["squares"],
        arrays.blocks("block_sums"),
        arrays["block_heterozygosity"],
        Layout(metadata["window"], metadata["folded"], keys),
        arrays["minor_counts"],
        arrays["frequencies"],
        FullSpectra(arrays["full_copies"], arrays["full_spectra"]) if has_full else None,
        settings.unpolarised,
        arrays.blocks("block_diversity") if "block_diversity" in arrays else None,
        _read_samples(arrays, metadata) if "sample_names" in arrays else None,
    )
    dropped = metadata.get("dropped")
    provenance = Provenance(
        settings=settings,
        spans=Spans(arrays["span_contigs"].tobytes(), arrays["spans"]),
        warnings=_read_warnings(metadata, version),
        dropped=None if dropped is None else [Dropped(*each) for each in dropped],
        **{n: metadata[n] for n in _PLAIN_FIELDS if n in metadata or n not in _LATER_FIELDS},
    )
    samples, regions = metadata["samples"], metadata["population_regions"]
    scan = ScanContents(
        tuple(arrays["populations"].tolist()),
        sums,
        provenance,
        samples=None if samples is None else tuple(samples),
        places=Places(arrays["places"], metadata["geographic"]) if "places" in arrays else None,
        regions=None if regions is None else tuple(regions),
        native=tuple(metadata.get("native", ())),
    )
    _check_shapes(scan)
    return scan


def _read_warnings(metadata: dict[str, Any], version: int) -> list[Notice]:
    if version >= 3:
        return from_records(metadata["notices"])
    # Formats 1 and 2 have only the text, whose first words gave its severity.
    return from_records(
        {
            "code": "saved-warning",
            "severity": "moderate" if text.startswith("Left out ") else "serious",
            "text": text,
        }
        for text in metadata["warnings"]
    )


def _read_samples(arrays: Arrays, metadata: dict[str, Any]) -> SampleSums:
    names, populations = arrays["sample_names"].tobytes().decode(), arrays["sample_populations"]
    calls, reads, pairs = arrays["sample_calls"], arrays.get("sample_reads"), None
    count, shapes = len(populations), []
    if "sample_pairs" in arrays:
        pairs = SamplePairs(arrays["compared_populations"], arrays["sample_pairs"])
        within = pairs_within(np.bincount(populations))[pairs.compared]
        shapes.append(pairs.counts.shape == (within.sum(), 5))
    if reads is not None:
        shapes.append(reads.shape in ((READ_ROWS, count), (READ_ROWS_OF_FORMAT_2, count)))
    if (
        (names.count("\t") + 1, calls.shape) != (count, (3, count))
        or not all(shapes)
        or not 0 <= populations.min() <= populations.max() < len(arrays["populations"])
    ):
        raise ValueError("its samples' arrays do not fit each other")
    dosages = int(metadata.get("sites_with_dosages", 0))
    return SampleSums(names, populations, calls, reads, pairs, dosages)


def _check_shapes(scan: ScanContents) -> None:
    sums, count, side = scan.sums, len(scan.populations), scan.provenance.settings.project + 1
    pairs, diversity = count * (count - 1) // 2, sums.diversity_blocks
    if (
        sums.spectra.shape != (pairs, side, side)
        or sums.squares.shape != (pairs,)
        or sums.stored_blocks.shape != (len(sums.layout.keys), 2, pairs)
        or sums.heterozygosity.shape[1:] != (2, count)
        or (diversity is not None and diversity.shape != (len(sums.layout.keys), 4, pairs))
        or (scan.places is not None and scan.places.xy.shape != (count, 2))
        or (sums.full is not None and sums.full.offsets()[-1] != len(sums.full.cells))
    ):
        raise ValueError("its arrays do not fit each other")
