"""``rangeexp-fast verify``."""

from typing import Any

import click

import rangeexp_fast as rx
from rangeexp_fast._base.errors import DataError, UsageError, counted
from rangeexp_fast._cli import options


@click.command("verify", short_help="Check a scan against the plain Python reference.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@options.counting
@options.threads
def command(inputs: tuple[str, ...], threads: int | None, **counting: Any) -> None:
    """Scan INPUT twice, by the fast path and by the plain Python reference, and compare.

    The two must agree to 1e-9 on the sites used and skipped, every spectrum and every statistic;
    if not, the exit status is 1. Nothing is written. The reference is hundreds of times slower,
    and reads all of a file even with --regions, so give it a part of a large file.

    \b
    Example:
      bcftools view -Ob -o part.bcf cohort.bcf chr22:20000000-21000000
      rangeexp-fast verify part.bcf --pops pops.tsv
    """
    from rangeexp_fast import reference

    if "-" in inputs:
        raise UsageError("verify reads its input twice, so it needs a file, not standard input")
    fast = rx.scan(inputs, threads=threads, **counting)
    slow = reference.scan(inputs, **counting)
    if found := reference.differences(fast, slow):
        raise DataError("\n  ".join(["the scan and the reference disagree:", *found]))
    click.echo(
        f"The scan agrees with the reference: {counted(slow.sites_used, 'site')} used, "
        f"{sum(slow.skipped.values()):,} skipped, {counted(len(slow.spectra), 'pair')}."
    )
