"""``rangeexp-fast graph``."""

from contextlib import suppress
from pathlib import Path

import click

import rangeexp_fast as rx
from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._cli import options


@click.command("graph")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--q", type=float, help="Keep pairs with a q-value below this.  [default: 0.05]")
@click.option("--z", type=float, help="Keep pairs with |Z| above this instead.")
@options.keep_flagged
@options.seed
def command(
    directory: Path, q: float | None, z: float | None, keep_flagged: bool, seed: int
) -> None:
    """Draw the significant pairs as arrows, and thin them to paths.

    Arrows point away from the origin. Reads the scan in DIR, and writes graph.json and a folder
    graph/ with the ordering by ψ sum and four graphs (all significant pairs, their transitive
    reduction, its maximum spanning tree, and a tree of close relatives by F_ST + ψ) as TSV,
    GraphML, DOT and GeoJSON.

    \b
    Example:
      rangeexp-fast graph rangeexp-out --z 3
    """
    from rangeexp_fast._inference.routes.result import MOST_EXPORTED
    from rangeexp_fast._inference.steps.saved import saved_detection

    scan = rx.load(directory)
    graphs = rx.graph(scan, q=q, z=z, keep_flagged=keep_flagged, seed=seed)
    graphs.save(directory)
    detection = None
    # The graphs stand without a verdict.
    with suppress(DataError):
        detection = saved_detection(scan, directory)
    counts = graphs._counts()
    lines = [
        f"Significant: {counts['significant']:,} of {counted(graphs._pairs_tested(), 'pair')} "
        f"({graphs._threshold()})",
        f"  transitive reduction:  {counted(counts['reduced'], 'arrow')}",
        f"  maximum spanning tree: {_tree_in_words(graphs, 'tree')}",
        f"  tree by F_ST + ψ:      {_tree_in_words(graphs, 'fst_tree')}",
        f"From the lowest ψ sum: {name_some(graphs.order['population'].tolist())}",
    ]
    if counts["significant"] and not (detection and detection._finding.expanded):
        reason = "detect has not established one" if detection else "run detect to test for one"
        lines.append(f"The arrows are paths only after an expansion; {reason}.")
    if large := [kind for kind, count in counts.items() if count > MOST_EXPORTED]:
        lines.append(f"Only as TSV, with over {MOST_EXPORTED:,} arrows: {', '.join(large)}")
    click.echo("\n".join([*lines, f"Wrote {directory / 'graph.json'} and {directory / 'graph'}/"]))


def _tree_in_words(graphs: "rx.Graphs", tree: str) -> str:
    from rangeexp_fast._inference.tuning import WEAK_SUPPORT

    support = graphs._arrows_of(tree)["support"]
    arrows = counted(len(support), "arrow")
    if not (graphs.resamples and len(support)):
        return arrows
    return f"{arrows}, {(support >= WEAK_SUPPORT).sum():,} with a support of {WEAK_SUPPORT} or more"
