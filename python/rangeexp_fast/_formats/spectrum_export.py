"""A scan's spectra as files for dadi and moments."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.output import file_stem, published
from rangeexp_fast._base.result_table import Table, titled_html, write_tsv
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._formats.spectrum_files import dadi_text
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._results.step_files import publish_step
from rangeexp_fast._samples.names import with_suggestions

if TYPE_CHECKING:
    import pandas

FOLDER = "sfs"
_MOST_PAIRS_UNASKED = 5000


class SpectrumFiles:
    """The files that ``sfs`` writes. ``Scan.spectrum`` gives the same spectra as arrays.

    Attributes:
        index: A row for each pair: ``pop1``, ``pop2``, ``file`` and the ``sites`` in it; and
            ``full_file`` and ``full_sites`` if the scan has unprojected spectra.
        warnings: The caveats on using these spectra.
    """

    def __init__(self, scan: Scan, index: Table, warnings: tuple[Notice, ...]) -> None:
        self.index = index
        self.warnings = warnings
        self._scan = scan

    def __repr__(self) -> str:
        return f"<SpectrumFiles of {len(self.index['file']):,} pairs>"

    def _repr_html_(self) -> str:
        return titled_html("Spectrum files", self.index)

    def to_pandas(self) -> "pandas.DataFrame":
        """``index`` as a data frame. Needs pandas."""
        return self.index.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write the spectra and ``index.tsv`` to the folder ``sfs`` in ``directory``.

        Spectra of this scan that are there already stay, and ``index.tsv`` lists them too.
        """
        scan = self._scan
        folded = contents_of(scan).sums.unpolarised
        pairs = list(zip(self.index["pop1"], self.index["pop2"], strict=True))
        with publish_step(directory, "sfs", contents_of(scan).checksum, add=True) as staging:
            folder = staging / FOLDER
            folder.mkdir()
            every = list(dict.fromkeys([*_saved_pairs(scan, directory), *pairs]))
            write_tsv(_index(scan, every), folder / "index.tsv")
            for column, full in (("file", False), ("full_file", True)):
                for pair, name in zip(pairs, self.index.get(column, ()), strict=False):
                    text = dadi_text(scan.spectrum(*pair, full=full), pair, folded=folded)
                    (folder / name).write_text(text, "utf-8", "backslashreplace", newline="")


def sfs(
    scan: Scan,
    *,
    pair: Iterable[tuple[str, str]] = (),
    population: Iterable[str] = (),
    all_pairs: bool = False,
) -> SpectrumFiles:
    """Choose pairs whose spectra to write in the format of dadi and moments.

    With no choice, every pair is written, unless there are more than 5,000. The spectra of an
    unpolarised scan are written folded.

    Args:
        scan: The scan.
        pair: Pairs to write, each as ``(pop1, pop2)``, with pop1 as the rows.
        population: Write every pair among these; or, given one, its pair with each other.
        all_pairs: Write every pair, however many there are.

    Returns:
        The files, which ``save`` writes.
    """
    require_scan(scan)
    pairs = _chosen(scan.populations, pair, population, all_pairs)
    warnings = []
    if contents_of(scan).provenance.settings.ancestral == "ref":
        warnings.append(Notice("spectra-polarised-by-ref"))
    warn(warnings)
    return SpectrumFiles(scan, _index(scan, pairs), tuple(warnings))


def _index(scan: Scan, pairs: Sequence[tuple[str, str]]) -> Table:
    stems = _stems(scan.populations)
    columns = {
        "pop1": np.array([first for first, _ in pairs], object),
        "pop2": np.array([second for _, second in pairs], object),
    }
    for prefix, ending in (("", ".fs"), ("full_", ".full.fs"))[
        : 2 if contents_of(scan).sums.full else 1
    ]:
        files = [f"{stems[first]}-{stems[second]}{ending}" for first, second in pairs]
        sites = [scan.spectrum(*two, full=bool(prefix)).sum() for two in pairs]
        columns |= {f"{prefix}file": np.array(files, object), f"{prefix}sites": np.round(sites, 6)}
    return Table(columns)


def _saved_pairs(scan: Scan, directory: PathLike) -> Iterator[tuple[str, str]]:
    names = {stem: name for name, stem in _stems(scan.populations).items()}
    for file, entry in published(directory).items():
        found = re.fullmatch(rf"{FOLDER}/(\w+)-(\w+)\.fs", file)
        if found and entry["scan"] == contents_of(scan).checksum:
            yield names[found[1]], names[found[2]]


def _chosen(
    names: Sequence[str], pair: Iterable[tuple[str, str]], population: Iterable[str], every: bool
) -> list[tuple[str, str]]:
    among = [population] if isinstance(population, str) else list(dict.fromkeys(population))
    pairs = list(pair)
    if len(pairs) == 2 and all(isinstance(name, str) for name in pairs):
        pairs = [(str(pairs[0]), str(pairs[1]))]
    if any(isinstance(two, str) or len(two) != 2 for two in pairs):
        raise UsageError("each pair must be two populations, as in pair=[('CEU', 'YRI')]")
    asked = dict.fromkeys([*among, *(name for two in pairs for name in two)])
    if unknown := [name for name in asked if name not in names]:
        raise UsageError(f"the scan has no population {with_suggestions(unknown, names)}")
    if asked and every:
        raise UsageError("--all-pairs cannot go with --pair or --population")
    if not asked:
        count = len(names) * (len(names) - 1) // 2
        if count > _MOST_PAIRS_UNASKED and not every:
            raise UsageError(
                f"the scan has {count:,} pairs, and each is a file. Choose some with --pair or "
                "--population, or confirm with --all-pairs"
            )
        among = list(names)
    if len(among) == 1:
        pairs += [(among[0], other) for other in names if other != among[0]]
    return list(dict.fromkeys((a, b) for a, b in [*pairs, *combinations(among, 2)]))


def _stems(names: Sequence[str]) -> Mapping[str, str]:
    """Parts of file names that differ even where case does not count."""
    stems = [file_stem(name) for name in names]
    uses = Counter(stem.casefold() for stem in stems)
    return {
        name: stem if uses[stem.casefold()] == 1 else f"{stem}__{number}"
        for number, (name, stem) in enumerate(zip(names, stems, strict=True), 1)
    }
