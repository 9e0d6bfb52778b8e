"""``rangeexp-fast scan``."""

import os
from pathlib import Path
from typing import Any

import click

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.output import require_writable
from rangeexp_fast._cli import options
from rangeexp_fast._cli.scan_summary import print_summary, save_afresh
from rangeexp_fast._results.scan import TO_EXCLUDE
from rangeexp_fast._scan.from_genotypes import scan
from rangeexp_fast._scan.own_shards import OwnShards

_TABLES = (
    "pairs.tsv",
    "populations.tsv",
    "samples.tsv",
    "relatives.tsv",
    "dropped.tsv",
    TO_EXCLUDE,
)
_OWN_SHARDS = ".rangeexp-fast-shards"


@click.command("scan", short_help="Read genotypes once and work out ψ for every pair.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@options.out
@click.option("--report", is_flag=True, help="Run every later step and write report.html.")
@options.counting
@click.option(
    "--drop-flagged",
    is_flag=True,
    help="Read the input again without the flagged samples, so that their populations take part.",
)
@click.option("--allow-missing-eof", is_flag=True, help="Accept BGZF without its end marker.")
@options.threads
@options.max_memory
@click.option("--scheduler", metavar="ADDRESS", help="Count shards on this Dask cluster.")
@click.option("--shard-dir", metavar="DIR", help="Count in shards, keep them here, and resume.")
@click.option(
    "--shard-size",
    metavar="SIZE",
    default="256M",
    show_default=True,
    help="How much of an indexed file makes a shard.",
)
def command(inputs: tuple[str, ...], out: str, report: bool, **arguments: Any) -> None:
    """Read genotypes once and work out ψ for every pair of populations.

    INPUT is BCF, VCF (plain or compressed), VCF Zarr, a PLINK .pgen, .bed or .ped, a genepop or
    STRUCTURE file, a DArT report, a matrix of 0, 1 and 2, allele counts for dadi or TreeMix, a sync
    file of pools, or - for standard input. Several files hold different sites of the same samples.
    ψ(i, j) > 0 means that i is further from the origin.

    \b
    Examples:
      rangeexp-fast scan cohort.bcf --pops pops.tsv
      rangeexp-fast scan chr*.vcf.gz --pops pops.tsv --outgroup chimp -o out --report
    """
    require_writable(out)
    for table in filter(
        None, (arguments["pops"], arguments["coords"], *arguments["exclude_samples"])
    ):
        if os.path.realpath(table) in (os.path.realpath(Path(out, name)) for name in _TABLES):
            raise UsageError(f"the results would replace {table}; rename it or choose another -o")
    own_shards = OwnShards(as_path(out) / _OWN_SHARDS)
    if arguments["scheduler"] and not arguments["shard_dir"]:
        arguments["shard_dir"] = own_shards
    result = scan(inputs, progress=True, **arguments)
    save_afresh(result, out)
    own_shards.remove()
    print_summary(result, out, is_last_step=not report)
    if report:
        from rangeexp_fast._cli.report import run_report

        run_report(result, out)
