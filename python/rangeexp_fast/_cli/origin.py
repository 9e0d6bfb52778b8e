"""``rangeexp-fast origin``."""

from pathlib import Path
from typing import Any

import click

import rangeexp_fast
from rangeexp_fast._cli.options import keep_flagged
from rangeexp_fast._cli.origin_summary import details, headline
from rangeexp_fast._inference.steps.origin import METHODS, origin
from rangeexp_fast._inference.steps.saved import saved_detection


@click.command("origin")
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    show_default=True,
    help="drift fits the drift that each two populations share, and the cline of ψ. The others "
    "fit a cline alone: gls weights it by noise and misfit, "
    "tdoa follows Peter & Slatkin 2013, and heterozygosity Ramachandran et al. 2005.",
)
@click.option(
    "--bounds",
    type=float,
    nargs=4,
    metavar="W S E N",
    help="The search area, in degrees or as XMIN YMIN XMAX YMAX.  [default: beyond the samples]",
)
@click.option(
    "--habitat",
    metavar="land|sea|MAP",
    help="Keep the origin and all paths to land, sea, or a map file (shapefile, GeoJSON, "
    "GeoPackage, EEMS outline, GeoTIFF, R raster, ESRI ASCII grid).",
)
@click.option("--range", metavar="MAP", help="A map file of the species' whole range.")
@click.option(
    "--suitability-cost",
    is_flag=True,
    help="Make paths longer through the less suitable cells of the --habitat raster.",
)
@click.option("--by-region", is_flag=True, help="One origin for each region of the sample table.")
@click.option("--clusters", metavar="K|auto", help="One origin for each genetic cluster.")
@click.option(
    "--assume-expansion",
    is_flag=True,
    help="Give the origin's probabilities whatever the verdict, if records show a spread.",
)
@click.option(
    "--candidates",
    metavar="FILE",
    help="Places that may be the origin: a table of name, coordinates and radius, or polygons.",
)
@keep_flagged
@click.option("--seed", type=int, default=0, show_default=True, help="For resampling and k-means.")
def command(directory: Path, clusters: Any, **options: Any) -> None:
    """Locate the origin of an expansion, as a probability for every place.

    Reads the scan in DIR and tests it as `detect` did there, or if it has not, with these options.
    Gives no origin unless the verdict is expansion, or one is assumed. Writes origin.json,
    origin_residuals.tsv, origin_surface.npz and, for geographic data, origin.geojson.

    \b
    Example:
      rangeexp-fast origin out --habitat land --bounds -20 -40 60 40
    """
    if clusters is not None and clusters.isdecimal():
        clusters = int(clusters)
    scan = rangeexp_fast.load(directory)
    result = origin(scan, clusters=clusters, verdict=saved_detection(scan, directory), **options)
    result.save(directory)
    for fit in result.origins + result.groups:
        click.echo("\n".join([*headline(fit), *details(fit)]))
    if options["suitability_cost"]:
        click.echo(
            "Distances along paths are weighted by suitability, so longer than on the ground."
        )
    click.echo(f"Wrote {directory / 'origin.json'}")
