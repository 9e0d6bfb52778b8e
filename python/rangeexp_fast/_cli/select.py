"""``rangeexp-fast select``."""

from typing import Any

import click

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.output import require_writable
from rangeexp_fast._cli import options
from rangeexp_fast._cli.scan_summary import print_summary, save_afresh
from rangeexp_fast._results.scan import load


@click.command("select", short_help="Keep or drop populations, or move them, without a rescan.")
@click.argument("directory", metavar="DIR")
@click.option("-o", "--out", metavar="DIR", required=True, help="For the new scan.")
@click.option("--keep", metavar="POP", multiple=True, help="Keep only these populations.")
@click.option("--drop", metavar="POP", multiple=True, help="Leave these populations out.")
@options.places
def command(directory: str, out: str, keep: tuple[str, ...], **arguments: Any) -> None:
    """Make a new scan from the one in DIR, with some of its populations or with new coordinates.

    The genotypes are not read again, and the jackknife stays as it is. --keep and --drop can be
    repeated, and take names separated by commas.

    \b
    Example:
      rangeexp-fast select rangeexp-out --drop Perth,Albany -o without-west
    """
    require_writable(out)
    source = as_path(directory).resolve()
    if as_path(out).resolve() == (source.parent if source.is_file() else source):
        raise UsageError(f"-o {out} would replace the whole scan; choose another directory")
    result = load(directory).select(keep or None, **arguments)
    save_afresh(result, out)
    print_summary(result, out)
