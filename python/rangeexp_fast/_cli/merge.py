"""``rangeexp-fast merge``."""

import click

from rangeexp_fast._base.output import require_writable
from rangeexp_fast._cli import options
from rangeexp_fast._cli.scan_summary import print_summary, save_afresh
from rangeexp_fast._results.merge import merge


@click.command("merge", short_help="Add up scans of different parts of the genome.")
@click.argument("scans", metavar="DIR...", nargs=-1, required=True)
@options.out
@options.max_memory
def command(scans: tuple[str, ...], out: str, max_memory: str | None) -> None:
    """Add up scans of disjoint parts of the genome, as if they had been one.

    They must have the same samples and settings.

    \b
    Example:
      rangeexp-fast merge parts/chr* -o genome
    """
    require_writable(out)
    result = merge(scans, max_memory=max_memory)
    save_afresh(result, out)
    print_summary(result, out)
