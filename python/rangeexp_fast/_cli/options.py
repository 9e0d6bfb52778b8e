"""Options that several commands share. Each is the Python argument of the same name."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from rangeexp_fast._sums.settings import ANCESTRAL_MODES

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """One decorator that adds the options in this order."""

    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def _column(role: str) -> Callable[[Any], Any]:
    text = f"The table's {role} column, where the header leaves a doubt."
    return click.option(f"--{role}-column", metavar="NAME", help=text)


out = click.option(
    "-o", "--out", metavar="DIR", default="rangeexp-out", show_default=True, help="For the results."
)
threads = click.option(
    "--threads", type=int, metavar="N", help="Default: all the CPUs that the process may use."
)
max_memory = click.option(
    "--max-memory", metavar="SIZE", help="Such as 500M or 4G. A cgroup's limit always holds."
)
encoding = click.option(
    "--encoding", metavar="NAME", help="Of the tables, where it cannot be told."
)
crs = click.option(
    "--crs", metavar="CODE", help="The system of projected coordinates, such as EPSG:32632."
)

#: A table of coordinates alone.
places = together(
    click.option("--coords", metavar="FILE", help="A table of each population's place."),
    *map(_column, ("population", "latitude", "longitude")),
    crs,
    encoding,
)

#: What decides the numbers of a scan of genotypes.
counting = together(
    click.option("--pops", metavar="FILE", help="Sample table: sample, population, coordinates."),
    click.option("--coords", metavar="FILE", help="Coordinates by population or by sample."),
    click.option("--individuals", is_flag=True, help="Make each sample its own population."),
    click.option(
        "--group-within",
        type=float,
        metavar="KM",
        help="Form populations from the samples' places, each at most this far across.",
    ),
    click.option(
        "--exclude-samples",
        metavar="NAMES",
        multiple=True,
        help="Leave out these samples: names with commas, or a file of names; repeatable.",
    ),
    *map(_column, ("sample", "population", "region", "latitude", "longitude", "pool-size")),
    crs,
    encoding,
    click.option(
        "--ancestral",
        type=click.Choice(ANCESTRAL_MODES),
        default="auto",
        show_default=True,
        help="Source of ancestral alleles; auto tries outgroup, fasta and aa in turn, and else"
        " takes none, which gives unpolarised ψ.",
    ),
    click.option(
        "--outgroup", metavar="NAME", multiple=True, help="A sample or population; repeatable."
    ),
    click.option("--ancestral-fasta", metavar="FILE", help="Ancestral bases."),
    click.option(
        "--regions", metavar="REGIONS", multiple=True, help="Such as chr1:1-5000000,chr2, or a BED."
    ),
    click.option("--keep-filtered", is_flag=True, help="Use sites whatever their FILTER."),
    click.option(
        "--skip-unreadable", is_flag=True, help="Skip records with a call that cannot be read."
    ),
    click.option(
        "--missing-code",
        metavar="CODE",
        help="What a STRUCTURE file or a matrix has for a missing call, where that is in doubt.",
    ),
    click.option("--min-dp", type=int, metavar="N", help="Calls with a lower DP are missing."),
    click.option("--min-gq", type=int, metavar="N", help="Calls with a lower GQ are missing."),
    click.option(
        "--project",
        type=int,
        metavar="N",
        default=2,
        show_default=True,
        help="Copies that each population is projected to.",
    ),
    click.option(
        "--between-individuals",
        is_flag=True,
        help="Draw the two copies from two individuals: for selfers, ancient DNA and dropout.",
    ),
    click.option(
        "--use-reads",
        is_flag=True,
        help="Use each allele's reads (FORMAT/AD), not calls: for low coverage and for pools.",
    ),
    click.option("--full-sfs", is_flag=True, help="Also keep the unprojected spectra."),
    click.option(
        "--block-size", type=int, metavar="BP", help="Jackknife window. Default: from the data."
    ),
    click.option(
        "--max-blocks",
        type=int,
        metavar="N",
        default=200,
        show_default=True,
        help="The most jackknife blocks.",
    ),
    click.option("--unlinked", is_flag=True, help="Make each SNP a jackknife window."),
)

keep_flagged = click.option(
    "--keep-flagged", is_flag=True, help="Also use the populations flagged for poor data."
)
seed = click.option("--seed", type=int, default=0, show_default=True, help="Seeds the resampling.")
