"""How the commands that make a scan end: what they save, and what they say."""

import click
import numpy as np

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._base.output import published
from rangeexp_fast._quality.polarisation import source_disagreement
from rangeexp_fast._results.scan import Scan, contents_of, save_scan
from rangeexp_fast._results.selection import without_flagged
from rangeexp_fast._stats.significance import SIGNIFICANT_Q

_ANCESTRAL = {"aa": "INFO/AA", "ref": "REF", "fasta": "the FASTA", "given": "the input"}
_IF_EXPANDED = "If there was an expansion, then by ψ"


def save_afresh(scan: Scan, out: str) -> None:
    """Save the scan in place of an earlier one and of all that was made from that."""
    steps = {entry["step"] for entry in published(out).values() if entry["scan"]} - {"scan"}
    save_scan(scan, out, afresh=True)
    if steps:
        click.echo(f"Removed the earlier scan's results of {', '.join(sorted(steps))}.")


def print_summary(scan: Scan, out: str, *, is_last_step: bool = True) -> None:
    """The sites, and who is nearest the origin, with no more certainty than there is.

    It says which steps to run next, unless they are about to be run.
    """
    provenance, sizes = contents_of(scan).provenance, contents_of(scan).samples
    samples = f" ({counted(sum(sizes), 'sample')})" if sizes else ""
    ancestral = _ANCESTRAL.get(
        provenance.settings.ancestral, f"outgroup {provenance.settings.outgroup}"
    )
    polarity = f"with ancestral alleles from {ancestral}"
    if provenance.settings.unpolarised:
        polarity = "without ancestral alleles (unpolarised ψ)"
    for note in provenance.table_notes:
        click.echo(note)
    if removed := provenance.removed:
        click.echo(f"Removed {counted(len(removed), 'population')}: {name_some(removed, 10)}.")
    click.echo(
        f"Scanned {len(scan.populations):,} populations{samples} at {provenance.sites_used:,} of"
        f" {counted(provenance.records, 'record')}, {polarity}."
    )
    if provenance.skipped:
        click.echo(f"Skipped {counted(sum(provenance.skipped.values()), 'site')}:")
        click.echo("".join(f"  {phrase}\n" for phrase in provenance.skips_in_words()), nl=False)
    click.echo(_direction(scan))
    if native := contents_of(scan).native:
        advice = " To see where the others came from, run `sources`." if is_last_step else ""
        click.echo(f"Native: {name_some(native)}.{advice}")
    if scan.places is None:
        click.echo("No coordinates were found, so there can be no origin, map or test of edges.")
    if is_last_step:
        click.echo(f"Results are in {out}. ψ alone does not prove an expansion: see `detect`.")


def _direction(scan: Scan) -> str:
    passed, left_out = without_flagged(scan)
    if passed is None:
        return (
            f"{len(left_out):,} of the {len(scan.populations):,} populations are flagged for"
            " poor data, so no order is given. The warnings name the cause and the remedy."
        )
    ranks = scan.population_table["rank"]
    ranked = [scan.populations[i] for i in np.argsort(ranks) if not np.isnan(ranks[i])]
    lines = [_order(passed, [name for name in ranked if name not in left_out])]
    if left_out:
        names = name_some(list(left_out), 12)
        lines.insert(0, f"Flagged for poor data, and left out below: {names}.")
    return "\n".join(lines)


def _order(scan: Scan, order: list[str]) -> str:
    """The ``order`` in words, as far as the scan of the populations that passed QC bears it out."""
    q = scan.pairs["q_value"]
    if not order:
        return "No pair shares a derived allele, so ψ is undefined."
    if disagreement := source_disagreement(contents_of(scan), scan.pairs):
        return f"The source is in doubt. {disagreement.words}"
    then = f", then {name_some(order[1:-1][:2])}" if len(order) > 2 else ""
    ranking = f"{order[0]} is nearest the origin{then}; {order[-1]} is furthest."
    if np.isnan(q).all():
        return f"{_IF_EXPANDED}, {ranking} There is no jackknife, so this order is untested."
    if significant := np.count_nonzero(q < SIGNIFICANT_Q):
        pairs = f"{significant:,} of {counted(int(np.isfinite(q).sum()), 'pair')}"
        ranking += _ties(scan, order)
        return f"{_IF_EXPANDED}, {ranking}\nψ is significant (q < {SIGNIFICANT_Q}) in {pairs}."
    return f"No pair's ψ is significant, so the order may be chance: by ψ, {ranking}"


def _ties(scan: Scan, order: list[str]) -> str:
    """Names the populations that are not significantly further from the origin than the first."""
    pairs, first = scan.pairs, order[0]
    unclear = pairs["q_value"] >= SIGNIFICANT_Q
    ends = pairs["pop1"][unclear], pairs["pop2"][unclear]
    close = {*ends[0][ends[1] == first], *ends[1][ends[0] == first]}
    tied = [name for name in order if name in close]
    return f" The data cannot separate {first} from {name_some(tied)}." if tied else ""
