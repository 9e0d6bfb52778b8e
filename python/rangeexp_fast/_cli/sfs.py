"""``rangeexp-fast sfs``."""

from pathlib import Path

import click

import rangeexp_fast as rx
from rangeexp_fast._base.errors import counted


@click.command("sfs")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--pair", nargs=2, multiple=True, metavar="POP1 POP2", help="Write this pair.")
@click.option(
    "--population",
    multiple=True,
    metavar="POP",
    help="Write every pair among these; given once, its pair with each other population.",
)
@click.option("--all-pairs", is_flag=True, help="Write every pair, even if there are over 5,000.")
def command(
    directory: Path,
    pair: tuple[tuple[str, str], ...],
    population: tuple[str, ...],
    all_pairs: bool,
) -> None:
    """Write joint frequency spectra that dadi and moments load.

    Reads the scan in DIR, and writes a file for each pair to DIR/sfs/, listed in index.tsv there.
    The spectra are projected as the scan was; after `scan --full-sfs` the unprojected ones are
    written too. --pair and --population can be repeated; without them, all pairs are written.

    \b
    Example:
      rangeexp-fast sfs rangeexp-out --pair CEU YRI
    """
    scan = rx.load(directory)
    files = rx.sfs(scan, pair=pair, population=population, all_pairs=all_pairs)
    files.save(directory)
    full = " and unprojected" if "full_file" in files.index else ""
    click.echo(
        f"Wrote the spectra of {counted(len(files.index['file']), 'pair')}, projected to "
        f"{scan.summary['settings']['project']} copies{full}; see {directory / 'sfs' / 'index.tsv'}"
    )
