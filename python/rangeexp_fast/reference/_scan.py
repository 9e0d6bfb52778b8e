"""A whole scan, the slow way."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from rangeexp_fast._base.arguments import as_path, listed, whole_number
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats, PathLike, TableLike
from rangeexp_fast._formats.array_files import as_array_file
from rangeexp_fast._formats.genotype_sources import find_sources
from rangeexp_fast._formats.regions import parse_regions, region_items
from rangeexp_fast._samples.panel import Panel, read_panel
from rangeexp_fast._samples.pools import names_of_numbered_pools
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast.reference import _sites, _statistics, _tables
from rangeexp_fast.reference._blocks import blocks_of
from rangeexp_fast.reference._fasta import read_fasta
from rangeexp_fast.reference._formats import open_genotypes
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile
from rangeexp_fast.reference._libraries import libraries_of
from rangeexp_fast.reference._regions import records_in
from rangeexp_fast.reference._samples import Sample
from rangeexp_fast.reference._sites import Rules, Site
from rangeexp_fast.reference._statistics import Population


@dataclass(frozen=True, eq=False)
class ReferenceScan:
    """What the reference finds.

    Attributes:
        populations: The names, in the order of the tables.
        pairs: The columns of ``pairs.tsv``.
        population_table: The columns of ``populations.tsv``, as if no population were flagged.
        spectra: The projected spectrum of each pair ``(pop1, pop2)`` of ``pairs``.
        full_spectra: The unprojected ones; empty without ``full_sfs``.
        ancestral: Where ancestral alleles came from: ``aa``, ``ref``, ``outgroup``, ``fasta`` or
            ``none``.
        sites_used: The number of records that were used.
        skipped: The number of the others, by reason.
        blocks: The number of blocks that hold a site.
        sample_table: The names and numbers of ``samples.tsv``.
    """

    populations: tuple[str, ...]
    pairs: Table
    population_table: Table
    spectra: dict[tuple[str, str], Floats]
    full_spectra: dict[tuple[str, str], Floats]
    ancestral: str
    sites_used: int
    skipped: dict[str, int]
    blocks: int
    sample_table: Table


def scan(
    inputs: PathLike | Sequence[PathLike],
    pops: "TableLike | Mapping[str, str] | None" = None,
    *,
    coords: "TableLike | None" = None,
    individuals: bool = False,
    exclude_samples: PathLike | Sequence[PathLike] = (),
    group_within: float | None = None,
    project: int = 2,
    ancestral: str = "auto",
    outgroup: str | Sequence[str] = (),
    ancestral_fasta: PathLike | None = None,
    regions: PathLike | Sequence[PathLike] = (),
    keep_filtered: bool = False,
    skip_unreadable: bool = False,
    missing_code: str | int | None = None,
    min_dp: int | None = None,
    min_gq: int | None = None,
    block_size: int | None = None,
    max_blocks: int = 200,
    unlinked: bool = False,
    full_sfs: bool = False,
    between_individuals: bool = False,
    use_reads: bool = False,
    sample_column: str | None = None,
    population_column: str | None = None,
    region_column: str | None = None,
    latitude_column: str | None = None,
    longitude_column: str | None = None,
    pool_size_column: str | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
) -> ReferenceScan:
    """Scan genotype files in plain Python, holding every site's counts in memory.

    The arguments are those of the same names of ``rangeexp_fast.scan``.

    Raises:
        DataError: If an input cannot be read, or no site is usable.
    """
    project = whole_number("project", project, 2)
    selection = parse_regions(region_items(regions))
    tables = TableOptions(
        coords=coords,
        individuals=individuals,
        outgroup=outgroup,
        exclude_samples=exclude_samples,
        group_within=group_within,
        columns={
            "sample": sample_column,
            "population": population_column,
            "region": region_column,
            "latitude": latitude_column,
            "longitude": longitude_column,
        },
        pool_size_column=pool_size_column,
        crs=crs,
        encoding=encoding,
    )
    code = None if missing_code is None else str(missing_code)
    files = list(_open(listed(inputs), pops, tables, code))
    for file in files:
        if file.lacks_names:
            file.samples = names_of_numbered_pools(pops, file.samples, tables, warnings=[])
    samples = dict.fromkeys(sample for file in files for sample in file.samples)
    content = "reads" if use_reads and files[0].content == "genotypes" else files[0].content
    use_reads = content in ("reads", "pools")
    panel = read_panel(pops, list(samples), tables, content)
    *members, outsiders = (
        [sample for sample, group in zip(samples, panel.groups, strict=True) if group == wanted]
        for wanted in range(len(panel.populations) + 1)
    )
    rules = Rules(
        _ancestral_mode(ancestral, panel, ancestral_fasta, files),
        read_fasta(as_path(ancestral_fasta)) if ancestral_fasta else {},
        keep_filtered,
        {key: least for key, least in (("DP", min_dp), ("GQ", min_gq)) if least is not None},
        skip_unreadable,
        use_reads,
    )
    libraries = libraries_of(files, panel, list(samples), members) if use_reads else {}
    outcomes = [
        _sites.site_or_reason(record, members, outsiders, rules)
        for file in files
        for record in records_in(selection, file)
    ]
    sites = [outcome for outcome in outcomes if isinstance(outcome, Site)]
    skipped = dict(Counter(outcome for outcome in outcomes if isinstance(outcome, str)))
    if not sites:
        raise DataError(f"no usable site; skipped: {skipped}")

    named = {
        name: Population(
            sites,
            i,
            project,
            rules.ancestral == "none",
            between_individuals,
            [libraries[sample] for sample in members[i] if use_reads],
        )
        for i, name in enumerate(panel.populations)
    }
    couples = {(i, j): (named[i], named[j]) for i, j in combinations(named, 2)}
    blocks = blocks_of(sites, 1 if unlinked else block_size, max_blocks, list(couples.values()))
    pairs = _tables.pair_table(couples, blocks)
    by_sample = [
        [Sample(sites, i, k, libraries.get(name)) for k, name in enumerate(names)]
        for i, names in enumerate(members)
    ]
    return ReferenceScan(
        panel.populations,
        pairs,
        _tables.population_table(
            panel, named, pairs, None if content == "counts" else by_sample, blocks
        ),
        {names: _statistics.spectrum(*two) for names, two in couples.items()},
        {names: _statistics.full_spectrum(*two) for names, two in couples.items() if full_sfs},
        rules.ancestral,
        len(sites),
        skipped,
        len(set(blocks)),
        _tables.sample_table(list(samples), members, by_sample),
    )


def _open(
    inputs: Sequence[PathLike],
    pops: "TableLike | Mapping[str, str] | None",
    tables: TableOptions,
    missing_code: str | None,
) -> Iterator[GenotypeFile]:
    for source in find_sources(inputs, allow_missing_eof=False):
        if source.may_be_for_python() and (
            kind := as_array_file(source, pops, tables, missing_code, Budget(None)).kind
        ):
            raise UsageError(
                f"{source.name} is {kind}, which the reference does not read, so it cannot be"
                " verified. It reads VCF, BCF, .pgen, .bed, SNAPP, dadi, TreeMix and sync files"
            )
        if source.path is None or source.size is None:
            raise UsageError(f"{source.name}: the reference reads files, not pipes")
        yield open_genotypes(Path(source.path))


def _ancestral_mode(
    asked: str, panel: Panel, fasta: PathLike | None, files: Sequence[GenotypeFile]
) -> str:
    if asked in ("aa", "ref", "outgroup", "fasta", "none"):
        return asked
    if asked != "auto":
        raise UsageError(f"ancestral must be auto, aa, ref, outgroup, fasta or none, not {asked!r}")
    if panel.outgroup is not None:
        return "outgroup"
    if fasta is not None:
        return "fasta"
    return "aa" if any(file.has_aa() for file in files) else "none"
