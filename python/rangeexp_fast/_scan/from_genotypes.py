"""The main job: a scan of genotype files."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.arguments import as_path, listed
from rangeexp_fast._base.budget import Budget, parse_size
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.text_column import TextColumn
from rangeexp_fast._base.types import PathLike, TableLike
from rangeexp_fast._formats.genotype_sources import Roster, Source, find_sources
from rangeexp_fast._formats.regions import parse_regions, region_items
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._quality.block_choice import with_workable_blocks
from rangeexp_fast._results.scan import Scan, contents_of, quality_of
from rangeexp_fast._samples.panel import Panel, read_panel
from rangeexp_fast._samples.pools import names_of_numbered_pools
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._scan.ancestral import choose_ancestral
from rangeexp_fast._scan.execution import Execution
from rangeexp_fast._scan.input_checks import checked_provenance
from rangeexp_fast._scan.input_contents import (
    own_populations,
    require_suited_formats,
    suited_settings,
)
from rangeexp_fast._scan.libraries import describe_libraries
from rangeexp_fast._scan.options import FileOptions
from rangeexp_fast._scan.reading import Counted, Task
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import chosen
from rangeexp_fast._sums.settings import ANCESTRAL_MODES, Settings

if TYPE_CHECKING:
    from distributed import Client


def scan(
    inputs: PathLike | Sequence[PathLike],
    pops: "TableLike | Mapping[str, str] | None" = None,
    *,
    coords: "TableLike | None" = None,
    individuals: bool = False,
    exclude_samples: PathLike | Sequence[PathLike] = (),
    drop_flagged: bool = False,
    group_within: float | None = None,
    sample_column: str | None = None,
    population_column: str | None = None,
    region_column: str | None = None,
    latitude_column: str | None = None,
    longitude_column: str | None = None,
    pool_size_column: str | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
    ancestral: str = "auto",
    outgroup: str | Sequence[str] = (),
    ancestral_fasta: PathLike | None = None,
    regions: PathLike | Sequence[PathLike] = (),
    keep_filtered: bool = False,
    skip_unreadable: bool = False,
    missing_code: str | int | None = None,
    min_dp: int | None = None,
    min_gq: int | None = None,
    allow_missing_eof: bool = False,
    project: int = 2,
    between_individuals: bool = False,
    use_reads: bool = False,
    full_sfs: bool = False,
    block_size: int | None = None,
    max_blocks: int = 200,
    unlinked: bool = False,
    threads: int | None = None,
    max_memory: int | str | None = None,
    scheduler: "str | Client | None" = None,
    shard_dir: PathLike | None = None,
    shard_size: int | str = "256M",
    progress: bool = False,
) -> Scan:
    """Read genotypes once, and work out every pair's spectrum and statistics.

    Args:
        inputs: Files with different sites of the same samples: VCF, BCF, VCF Zarr, PLINK, genepop,
            STRUCTURE, DArT reports, matrices of 0, 1 and 2, allele counts for dadi or TreeMix, or
            sync files. ``"-"`` is standard input.
        pops: The sample table, as a file or a data frame; or a mapping from sample to
            population. It may be left out with ``individuals``, or if the input has populations.
        coords: Such a table of coordinates, by population or by sample.
        individuals: Make each sample its own population.
        exclude_samples: Samples to leave out: their names, or files of names.
        drop_flagged: Read the input a second time without the samples that the first pass flags,
            keeping one of each set of relatives. Their populations can then take part.
        group_within: Form the populations from the samples' places, so that none is more than
            this many km across; with x and y, this many of their units.
        sample_column: The table's column of samples, where its header leaves a doubt.
        population_column: Likewise for populations.
        region_column: Likewise for regions.
        latitude_column: Likewise for latitude.
        longitude_column: Likewise for longitude.
        pool_size_column: Likewise for each pool's number of diploid individuals.
        crs: The reference system of projected coordinates, such as ``"EPSG:32632"``. They are
            converted to latitude and longitude.
        encoding: The tables' text encoding, where it cannot be told.
        ancestral: Where ancestral alleles come from: ``"outgroup"``, ``"fasta"``, ``"aa"``
            (INFO/AA), or ``"none"`` for unpolarised ψ. ``"auto"`` takes the first of these that is
            available. ``"ref"`` is for those who know that REF is ancestral.
        outgroup: The samples or populations that form the outgroup.
        ancestral_fasta: A FASTA file of ancestral bases.
        regions: Scan only these: strings such as ``"chr1:1-5000000"``, or BED files.
        keep_filtered: Use sites whatever their FILTER.
        skip_unreadable: Skip and count records with a call that cannot be read, instead of
            stopping at the first.
        missing_code: What a STRUCTURE file or a matrix has for a missing call. The scan asks for
            it where that is in doubt.
        min_dp: Treat calls with a lower DP as missing.
        min_gq: Treat calls with a lower GQ as missing.
        allow_missing_eof: Accept a BGZF file without its end marker.
        project: The number of copies that each population is projected to.
        between_individuals: Draw a population's two copies from two different individuals, so
            that selfing, allele dropout and pseudo-haploid calls do not bias ψ.
        use_reads: Take each sample's reads of each allele in place of its call, for low
            coverage and for pools. The two copies then come from two individuals.
        full_sfs: Also keep each pair's unprojected spectrum over its fully called sites.
        block_size: The size of jackknife windows in bases. By default it is chosen from the data.
        max_blocks: The most jackknife blocks.
        unlinked: Make each SNP a window.
        threads: By default, all the CPUs that the process may use. Results do not depend on it.
        max_memory: The most memory that this whole process may use, such as ``"2G"``. A cgroup's
            limit always holds.
        scheduler: A Dask client or a scheduler's address, to count shards on its workers.
        shard_dir: Count in shards and keep each here, so that the same call resumes.
        shard_size: Roughly how much of an indexed file goes into one shard.
        progress: Draw a progress bar if standard error is a terminal.

    Raises:
        DataError: If an input is damaged, has no usable site, or does not fit in memory.
        UsageError: If options are out of range or contradict each other.
    """
    options = cast(FileOptions, dict(locals()))
    result = scan_sources(partial(_find_files, listed(inputs), pops, options), pops, options)
    warn(result.warnings)
    return result


def _find_files(
    inputs: Sequence[PathLike],
    pops: "TableLike | Mapping[str, str] | None",
    options: FileOptions,
    use_reads: bool,
    tables: TableOptions,
) -> list[Source]:
    sources = find_sources(inputs, options["allow_missing_eof"], use_reads)
    code = None if options["missing_code"] is None else str(options["missing_code"]).strip()
    for number, source in enumerate(sources):
        if source.may_be_for_python():
            # A scan of VCF, BCF or PLINK's binary files starts sooner without these readers.
            from rangeexp_fast._formats.array_files import as_array_file

            sources[number] = as_array_file(
                source, pops, tables, code, Budget(options["max_memory"])
            )
            if len(sources) > 1:
                source.opened = None
    require_suited_formats(sources, options)
    return sources


def scan_sources(
    find: Callable[[bool, TableOptions], list[Source]],
    pops: "TableLike | Mapping[str, str] | None",
    options: FileOptions,
) -> Scan:
    """Every scan of genotypes. ``find(use_reads, tables)`` gives the inputs, after the checks."""
    first, sources = _scan_once(find, pops, options, ())
    if not options["drop_flagged"]:
        return first
    contents, to_drop = contents_of(first), quality_of(first).to_drop()
    if to_drop and any(source.size is None for source in sources):
        notice = Notice("cannot-read-twice", source=next(s.name for s in sources if s.size is None))
        warnings = [notice, *contents.provenance.warnings]
        provenance = replace(contents.provenance, warnings=warnings, dropped=[])
        return Scan(replace(contents, provenance=provenance))
    if to_drop:
        del first, sources, contents
        contents = contents_of(
            _scan_once(find, pops, options, [each.sample for each in to_drop])[0]
        )
    return Scan(replace(contents, provenance=replace(contents.provenance, dropped=to_drop)))


def _scan_once(
    find: Callable[[bool, TableOptions], list[Source]],
    pops: "TableLike | Mapping[str, str] | None",
    options: FileOptions,
    dropped: Sequence[str],
) -> tuple[Scan, list[Source]]:
    settings = Settings(
        project=options["project"],
        individuals=options["individuals"],
        keep_filtered=options["keep_filtered"],
        min_dp=options["min_dp"],
        min_gq=options["min_gq"],
        block_size=options["block_size"],
        max_blocks=options["max_blocks"],
        unlinked=options["unlinked"],
        full_sfs=options["full_sfs"],
        between_individuals=options["between_individuals"],
        use_reads=options["use_reads"],
    )
    ancestral, fasta = options["ancestral"], options["ancestral_fasta"]
    if ancestral not in ANCESTRAL_MODES:
        raise UsageError(f"--ancestral must be one of {', '.join(ANCESTRAL_MODES)}")
    shard_bytes = parse_size(options["shard_size"], "--shard-size")
    execution = Execution(
        options["threads"],
        options["max_memory"],
        options["scheduler"],
        options["shard_dir"],
        shard_bytes,
        options["progress"],
    )
    regions = region_items(options["regions"])
    selection = parse_regions(regions) or None
    columns = {
        "sample": options["sample_column"],
        "population": options["population_column"],
        "region": options["region_column"],
        "latitude": options["latitude_column"],
        "longitude": options["longitude_column"],
    }
    tables = TableOptions(
        coords=options["coords"],
        individuals=options["individuals"],
        outgroup=options["outgroup"],
        exclude_samples=options["exclude_samples"],
        dropped=dropped,
        group_within=options["group_within"],
        columns=columns,
        pool_size_column=options["pool_size_column"],
        crs=options["crs"],
        encoding=options["encoding"],
    )

    sources = find(settings.use_reads, tables)
    budget = Budget(execution.max_memory)
    roster = Roster(sources, budget)
    needs_fasta = fasta is not None or ancestral == "fasta"
    settings = suited_settings(settings, sources, regions=bool(regions), fasta=needs_fasta)
    panel, members, digest = _assign_samples(sources, roster, pops, tables, budget)
    del roster
    polarity = choose_ancestral(ancestral, panel.outgroup, fasta, sources)
    settings = replace(settings, ancestral=polarity.mode, outgroup=panel.outgroup)
    task = Task(
        sources,
        settings,
        panel.samples,
        polarity.fasta,
        selection,
        members,
        options["skip_unreadable"],
    )
    counted = _count(task, execution, may_fall_back=ancestral == "auto")
    provenance = checked_provenance(task, counted)
    provenance = replace(
        provenance,
        regions=[os.fspath(region) for region in regions],
        samples_digest=digest,
        table_notes=list(panel.notes),
        excluded=panel.excluded,
        choices=chosen(
            group_within=options["group_within"],
            population_column=options["population_column"],
            crs=options["crs"],
            missing_code=options["missing_code"],
            pool_size_column=None
            if panel.pool_copies is None
            else options["pool_size_column"] or "",
            ancestral_fasta=None if fasta is None else as_path(fasta).name,
        ),
        warnings=[
            *panel.warnings,
            *polarity.warnings,
            *(notice for source in sources for notice in source.assumptions()),
            *provenance.warnings,
        ],
    )
    sums = with_workable_blocks(counted.sums, provenance)
    samples = None if sources[0].content == "counts" else panel.samples
    labels = (samples, panel.places, panel.regions, panel.native)
    return Scan(ScanContents(panel.populations, sums, provenance, *labels)), sources


def _assign_samples(
    sources: Sequence[Source],
    roster: Roster,
    pops: "TableLike | Mapping[str, str] | None",
    tables: TableOptions,
    budget: Budget,
) -> tuple[Panel, tuple[str, NDArray[np.int32]], str]:
    """Put the samples into populations. Also gives ``Task.members``, and a digest of those."""
    of_names: list[Notice] = []
    if all(source.lacks_names for source in sources):
        roster.names = TextColumn.of(names_of_numbered_pools(pops, roster.names, tables, of_names))
    notes = [f"Read {source.name} as {source.kind}." for source in sources if source.kind]
    if pops is None and tables.uses_population_column and (pops := own_populations(sources)):
        notes.append(f"Took the populations from {sources[0].name}.")
    panel = read_panel(pops, roster.names, tables, sources[0].content)
    panel = panel._replace(notes=(*notes, *panel.notes))
    warnings = (*of_names, *panel.warnings, *roster.assign(panel.groups, len(panel.populations)))
    if sources[0].has_reads:
        remarks = describe_libraries(sources, panel, roster.names, budget)
        panel = panel._replace(notes=(*panel.notes, *remarks.notes))
        warnings += tuple(remarks.warnings)
    digest = _core.samples_digest(joined := roster.names.joined("\t"), panel.groups)
    is_member = (panel.groups >= 0) & (panel.groups < len(panel.populations))
    if not is_member.all():
        joined = roster.names[is_member].joined("\t")
    return panel._replace(warnings=warnings), (joined, panel.groups[is_member]), f"{digest:016x}"


def _count(task: Task, execution: Execution, *, may_fall_back: bool) -> Counted:
    """Counts again if the header declares INFO/AA and no record has it, as after
    ``bcftools annotate -x INFO``."""
    counted = execution.count(task)
    repeatable = all(source.size is not None for source in task.sources) and not task.regions
    if may_fall_back and task.settings.ancestral == "aa" and not counted.saw_aa and repeatable:
        del counted
        return execution.count(replace(task, settings=replace(task.settings, ancestral="none")))
    return counted
