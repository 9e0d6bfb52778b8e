"""``rangeexp-fast import-sfs``."""

from typing import Any

import click
import numpy as np

import rangeexp_fast as rx
from rangeexp_fast._base.errors import UsageError, counted, name_some
from rangeexp_fast._cli import options
from rangeexp_fast._cli.scan_summary import save_afresh


@click.command("import-sfs")
@click.argument("files", metavar="[FILE]...", nargs=-1)
@click.option(
    "--pair",
    nargs=3,
    multiple=True,
    metavar="POP1 POP2 FILE",
    help="A spectrum and its populations, in the order they had when it was made. Repeatable.",
)
@click.option(
    "--index",
    metavar="FILE",
    help="A table of spectra, with the columns pop1, pop2, file and optionally copies1, copies2.",
)
@click.option(
    "--copies",
    multiple=True,
    metavar="POP=N",
    help="Gene copies (two a diploid), which realSFS files need. Repeatable; or one N for all.",
)
@click.option(
    "--ancestral",
    type=click.Choice(["given", "none"]),
    default="given",
    show_default=True,
    help="none gives unpolarised ψ from unfolded spectra too.",
)
@click.option("--project", default=2, show_default=True, help="Copies to project to.")
@options.places
@options.out
def command(
    files: tuple[str, ...],
    pair: tuple[tuple[str, str, str], ...],
    copies: tuple[str, ...],
    out: str,
    **arguments: Any,
) -> None:
    """Make a scan from two-population spectra. Folded ones give unpolarised ψ.

    Reads the formats of dadi and moments, winsfs, and ANGSD's realSFS. Each FILE must name its
    populations, as dadi's can; give the others with --pair or --index. Spectra have no blocks,
    so the scan has ψ, F_ST and the binomial and permutation tests, but no jackknife.

    \b
    Example:
      rangeexp-fast import-sfs --pair north south north.south.sfs \\
          --copies north=20 --copies south=16 -o out
    """
    if files and pair:
        raise UsageError("give every spectrum with --pair, or none")
    by_pair = {(first, second): file for first, second, file in pair}
    if len(by_pair) < len(pair):
        raise UsageError("--pair names the same two populations twice")
    scan = rx.scan_spectra(by_pair or files, copies=_copies(copies), **arguments)
    save_afresh(scan, out)
    for note in scan.summary["table_notes"]:
        click.echo(note)
    ranks = scan.population_table["rank"]
    order = [scan.populations[i] for i in np.argsort(ranks) if not np.isnan(ranks[i])]
    none = "none; " + ("too many are flagged" if scan.summary["flagged"] else "no SNP is shared")
    click.echo(
        f"Read the spectra of {counted(len(scan.summary['inputs']), 'pair')} among "
        f"{len(scan.populations):,} populations.\n"
        f"From the lowest ψ sum (nearest the origin, if there was an expansion): "
        f"{name_some(order) or none}\nWrote the scan to {out}"
    )


def _copies(given: tuple[str, ...]) -> int | dict[str, int]:
    if len(given) == 1 and given[0].isdecimal():
        return int(given[0])
    numbers = {}
    for entry in given:
        name, _, number = entry.rpartition("=")
        if not name or not number.isdecimal():
            raise UsageError(f"--copies {entry}: write POP=N for each population, or a single N")
        numbers[name] = int(number)
    return numbers
