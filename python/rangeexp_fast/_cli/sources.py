"""``rangeexp-fast sources``."""

from pathlib import Path

import click

import rangeexp_fast as rx
from rangeexp_fast._cli import options

_MOST_TOLD = 40


@click.command("sources")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--native",
    metavar="NAMES",
    multiple=True,
    help="The native populations or regions, separated by commas.  [default: those that the "
    "sample table's column `native` or `status` marks]",
)
@options.seed
def command(directory: Path, native: tuple[str, ...], seed: int) -> None:
    """Find where each introduced population came from.

    Reads the scan in DIR. Every population that is not native is taken to be introduced. Writes
    sources.tsv, which ranks the native populations as the source of each; introductions.tsv, with
    any mixtures, bridgeheads and shared founding events; and sources.json.

    \b
    Example:
      rangeexp-fast sources rangeexp-out --native Akkeshi,Mangoku,Moune
    """
    result = rx.sources(rx.load(directory), native=native or None, seed=seed)
    result.save(directory)
    sentences = result.introductions["in_words"].tolist()
    lines = [f"{result.headline}.", *(f"  {sentence}" for sentence in sentences[:_MOST_TOLD])]
    if len(sentences) > _MOST_TOLD:
        lines.append(f"  The other {len(sentences) - _MOST_TOLD:,} are in introductions.tsv.")
    written = f"Wrote sources.tsv, introductions.tsv and sources.json in {directory}"
    click.echo("\n".join([*lines, *result._groups_in_words(), written]))
