"""``rangeexp-fast simulate``."""

from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from rangeexp_fast._base.errors import counted
from rangeexp_fast._notices.notice import warn
from rangeexp_fast._simulate.faults import FAULTS
from rangeexp_fast._simulate.flaws import REFS
from rangeexp_fast._simulate.scenario import PRESETS, build_scenario
from rangeexp_fast._simulate.setting_checks import Deme
from rangeexp_fast._simulate.simulate import simulate_quietly
from rangeexp_fast._simulate.stepping_stone import FRONTS


def _demes(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[Deme] | None:
    if not texts:
        return None
    if texts == ("none",):
        return []
    demes = []
    for word in " ".join(texts).split():
        try:
            xs, ys = map(_coordinates, word.split(","))
        except ValueError:
            raise click.BadParameter(
                f"cannot read {word!r}; give X,Y, where each is a whole number or FIRST:LAST:STEP"
            ) from None
        demes += [(x, y) for y in ys for x in xs]
    return demes


def _coordinates(text: str) -> range:
    first, last, step = map(int, text.split(":") if ":" in text else (text, text, "1"))
    if step < 1 or not 0 <= (last - first) // step < 2000:
        raise ValueError(text)
    return range(first, last + 1, step)


_DEMES: dict[str, Any] = {"multiple": True, "callback": _demes, "metavar": "X,Y"}


@click.command()
@click.option("--preset", type=click.Choice(PRESETS), default="baseline", show_default=True)
@click.option(
    "-o", "--out", type=Path, default="rangeexp-sim", show_default=True, help="Folder for results."
)
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes the whole result.")
@click.option("--snps", type=int, help="SNPs, before flaws remove some [100000].")
@click.option("--trees", type=int, help="Gene trees [one or more per SNP, where that is quick].")
@click.option("--width", type=int, help="Demes from west to east [101].")
@click.option("--height", type=int, help="Demes from south to north [101].")
@click.option("--habitat", type=Path, help="ESRI ASCII grid: each cell above 0 is a deme.")
@click.option("--migration", type=float, help="M = 2Nm, to each adjacent deme [1].")
@click.option("--size-variance", type=float, help="Variance of deme sizes, whose mean is 1 [0].")
@click.option("--origins", **_DEMES, help="Where it starts; `none` for equilibrium [35,25].")
@click.option("--front", type=click.Choice(FRONTS), help="The front's shape [diamond].")
@click.option("--founders", type=float, help="Gene copies that found a deme [200].")
@click.option("--step-time", type=float, help="Time for the front to advance a deme [0.001].")
@click.option("--age", type=float, help="Time since the start [0.14, or until the grid is full].")
@click.option("--refuge-migration", type=float, help="M between origins before the start [1].")
@click.option("--demes", **_DEMES, help="Demes to sample [20:80:12,20:80:12].")
@click.option("--diploids", type=int, help="Individuals sampled in each deme [1].")
@click.option(
    "--shared/--no-shared", default=None, help="Only SNPs seen in two or more demes [shared]."
)
@click.option("--ascertain", **_DEMES, help="Sampled demes in which SNPs are discovered.")
@click.option("--random-demes", type=int, help="Sample this many demes at random [forward: 12].")
@click.option("--patchiness", type=float, help="Sigma of log-normal deme sizes [0].")
@click.option("--abundant-centre", type=float, help="Central over marginal deme size [1].")
@click.option("--deme-size", type=int, help="Forward: gene copies in a full deme [400].")
@click.option("--emigration", type=float, help="Forward: share that leaves each generation [0.2].")
@click.option("--growth", type=float, help="Forward: logistic growth rate [0.5].")
@click.option("--generations", type=int, help="Forward: generations since the start [140].")
@click.option("--jumps", type=float, help="Forward: share of emigrants that land anywhere [0].")
@click.option("--anisotropy", type=float, help="Forward: migration along x over that along y [1].")
@click.option(
    "--ref",
    type=click.Choice(REFS),
    help="The REF allele; a genome is from the first sampled deme [ancestral].",
)
@click.option("--maf", type=float, help="Drop SNPs with a lower minor allele frequency [0].")
@click.option("--missing", type=float, help="Share of missing calls [0; forward: 0.1].")
@click.option("--dropout", type=float, help="Highest rate of allele dropout in a population [0].")
@click.option("--contaminated", type=int, help="Mixed samples in the last sampled deme [0].")
@click.option("--contamination", type=float, help="Share of SNPs at which the mixing shows [1].")
@click.option(
    "--fault", type=click.Choice(FAULTS), help="What strikes one side of the range [none]."
)
@click.option("--threads", type=int, help="Threads to use [all cores].")
def command(preset: str, out: Path, threads: int | None, **changes: Any) -> None:
    """Simulate a range expansion, or none, on a grid of demes.

    Writes simulated.vcf.gz, pops.tsv and truth.json. Options change the preset; the baseline's
    values are in brackets. Times are in units of 2N generations. X and Y count from 0, and each
    may be FIRST:LAST:STEP. Repeat an X,Y option to give more demes.

    The presets recent-wave, older-wave and stable run demography forwards, and are sampled like a
    typical study. They take the options marked "Forward" in place of --migration, --front,
    --founders, --step-time, --age and --refuge-migration.

    \b
    Examples:
      rangeexp-fast simulate --front round --origins 60,40 --snps 20000 --no-shared -o sim
      rangeexp-fast simulate --preset recent-wave --ref commoner --maf 0.05 -o sim
      rangeexp-fast scan sim/simulated.vcf.gz --pops sim/pops.tsv -o out
    """
    with tqdm(unit=" trees", delay=1, disable=None, leave=False) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        simulation = simulate_quietly(build_scenario(preset, changes), threads, show)
    warn(simulation.warnings)
    simulation.save(out)
    snps, diploids = simulation.genotypes.shape
    origins = " and ".join(f"({x:g}, {y:g})" for x, y in simulation.origins)
    click.echo(
        f"{counted(snps, 'SNP')} from {counted(simulation.settings['trees'], 'gene tree')}, for "
        f"{counted(diploids, 'diploid')} in {counted(len(simulation.populations), 'deme')}\n"
        f"{f'expansion from {origins}' if origins else 'equilibrium'}\nwritten to {out}"
    )
