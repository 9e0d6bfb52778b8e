"""Checks of what a scan read: that it had usable sites, each once, where they were asked for."""

import os
from collections.abc import Sequence

from rangeexp_fast import _core
from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._quality.skipped_records import remedies
from rangeexp_fast._scan.reading import Counted, Task
from rangeexp_fast._sums.overlap import first_overlap, first_repeat
from rangeexp_fast._sums.provenance import Provenance

#: A site can be on one of these without being asked for, if it was asked for by the other name.
_PLINK_CODES = {b"23": b"X", b"24": b"Y", b"25": b"XY", b"26": b"MT"}


def checked_provenance(task: Task, counted: Counted) -> Provenance:
    """The account of all inputs, with warnings about them. Refuses what gives no result."""
    provenance = Provenance.joined(counted.accounts)
    _require_sites(counted, provenance, task.regions is not None)
    provenance.warnings.extend([*_repeats(counted.accounts), *_unmet(task, provenance)])
    return provenance


def _require_sites(result: Counted, provenance: Provenance, restricted: bool) -> None:
    inputs = name_some(provenance.inputs)
    if not provenance.records:
        where = " in --regions; check the contig names and positions" if restricted else ""
        raise DataError(f"{inputs}: no usable SNP: there are no records{where}")
    if not provenance.sites_used:
        skips = "; ".join(provenance.skips_in_words())
        raise DataError(f"{inputs}: no usable SNP. Skipped: {skips}. {remedies(provenance)}")
    if provenance.settings.use_reads and not result.sums.spectra.any():
        raise DataError(
            f"{inputs}: no usable SNP: at none do two populations each have the reads of two"
            " individuals. Relax --min-dp, or put more samples in each population"
        )
    if not result.sums.spectra.any():
        raise DataError(
            f"{inputs}: no usable SNP: at none do two populations each have the"
            f" {provenance.settings.project} called copies that --project asks for."
            " Lower --project, relax --min-dp and --min-gq, or pool samples into populations"
        )


def _repeats(accounts: Sequence[Provenance]) -> list[Notice]:
    """Refuses inputs that repeat each other, and warns of ones that may."""
    spans = [account.spans for account in accounts]
    if not (overlap := first_overlap(spans)):
        return []
    found = first_repeat(spans) or overlap
    both = f"{accounts[found.first].inputs[0]} and {accounts[found.second].inputs[0]}"
    if found is not overlap:
        raise DataError(
            f"{both} have the same sites on contig {found.place}, which would be counted twice."
            " Give each part of the genome once; join files of different samples with"
            " `bcftools merge`"
        )
    return [Notice("inputs-overlap", inputs=both, place=found.place)]


def _unmet(task: Task, provenance: Provenance) -> list[Notice]:
    if task.regions is None:
        return []
    asked = {_core.plain_contig_name(region.contig): region.contig for region in task.regions}
    met = set()
    for name in map(_core.plain_contig_name, provenance.spans.contigs()):
        if name in asked:
            met.add(name)
        elif name in _PLINK_CODES:
            met.add(_PLINK_CODES[name])
    unmet = [os.fsdecode(name) for plain, name in asked.items() if plain not in met]
    if not unmet:
        return []
    return [Notice("empty-regions", contigs=name_some(unmet))]
