"""What the graph step returns, and its files."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx

from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.result_table import Table, titled_html, write_tsv
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._inference.routes.formats import write_dot, write_geojson, write_graphml
from rangeexp_fast._notices.notice import Notice, json_keys
from rangeexp_fast._results.step_files import publish_step

if TYPE_CHECKING:
    import pandas

KINDS = ("significant", "reduced", "tree", "fst_tree")
#: No viewer lays out more, and 400,000 arrows would take 200 MB in the three graph formats.
MOST_EXPORTED = 20_000
_MEASURES = ("source", "target", "psi", "z", "q_value", "fst")


@dataclass(frozen=True, eq=False)
class Graphs:
    """The significant pairs as arrows that point away from the origin.

    ``significant``, ``reduced``, ``tree`` and ``fst_tree`` are networkx graphs. Each has every
    population that takes part as a node, with the columns of ``order``, and arrows with ``psi``,
    ``z``, ``q_value`` and ``fst``, and in the trees ``support``. An undefined value is left out.

    Attributes:
        arrows: A row per significant pair: ``source``, ``target``, ``psi`` (of the target against
            the source, so positive), ``z``, ``q_value``, ``fst``, and whether the arrow is in
            ``reduced``, ``tree`` and ``fst_tree``. ``tree_support`` and ``fst_tree_support`` are
            the shares of the resamples of blocks in which that tree has the arrow.
        order: A row per population, by rising ψ sum: ``rank``, ``population``, ``psi_sum`` and
            any coordinates. Rank 1 is nearest the origin.
        cycles: Each set of populations that can all be reached from one another along arrows.
        test: Where Z and q come from: ``"jackknife"``, ``"permutation"`` or ``"binomial"``.
        resamples: How many there are. With none, the support is NaN.
        options: ``graph(scan, **options)`` repeats this run.
        left_out: The populations left out for poor data, each with its reason.
        warnings: Every caveat, those of the scan included.
    """

    arrows: Table
    order: Table
    cycles: tuple[tuple[str, ...], ...] = field(repr=False)
    test: str
    resamples: int = field(repr=False)
    options: dict[str, Any]
    left_out: dict[str, str] = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    _scan_id: str = field(repr=False)

    @cached_property
    def significant(self) -> nx.DiGraph:
        """Every significant pair."""
        return self._network("significant")

    @cached_property
    def reduced(self) -> nx.DiGraph:
        """The transitive reduction: the same reachability, with no arrow to spare."""
        return self._network("reduced")

    @cached_property
    def tree(self) -> nx.DiGraph:
        """The maximum spanning tree of ``reduced`` by ψ; a forest where that is in pieces."""
        return self._network("tree")

    @cached_property
    def fst_tree(self) -> nx.DiGraph:
        """The minimum spanning tree of ``significant`` by F_ST + ψ, which joins neighbours."""
        return self._network("fst_tree")

    def _repr_html_(self) -> str:
        return titled_html(f"Significant pairs as arrows ({self._threshold()})", self.arrows)

    def to_pandas(self) -> "pandas.DataFrame":
        """``arrows`` as a data frame. Needs pandas."""
        return self.arrows.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write ``graph.json``, and a folder ``graph`` with ``order.tsv`` and the four graphs.

        Each graph is written as TSV and, up to 20,000 arrows, as GraphML, DOT and (with latitude
        and longitude) GeoJSON.
        """
        with publish_step(directory, "graph", self._scan_id) as folder:
            self._write(folder)

    def _write(self, folder: Path) -> None:
        counts = self._counts()
        summary = {
            "options": self.options,
            "test": self.test,
            "resamples": self.resamples,
            "arrows": counts,
            "cycles": self.cycles,
            "left_out": self.left_out,
            **json_keys(self.warnings),
            "scan_id": self._scan_id,
        }
        write_json(summary, folder / "graph.json")
        folder /= "graph"
        folder.mkdir()
        write_tsv(self.order, folder / "order.tsv")
        for kind in KINDS:
            write_tsv(self._arrows_of(kind), folder / f"{kind}.tsv")
            if counts[kind] <= MOST_EXPORTED:
                network = self._network(kind)
                write_graphml(network, folder / f"{kind}.graphml")
                write_dot(network, folder / f"{kind}.dot")
                if "longitude" in self.order:
                    write_geojson(network, folder / f"{kind}.geojson")

    def _pairs_tested(self) -> int:
        return math.comb(len(self.order["population"]), 2)

    def _counts(self) -> dict[str, int]:
        return {kind: len(self._arrows_of(kind)["psi"]) for kind in KINDS}

    def _threshold(self) -> str:
        if "q" in self.options:
            return f"{self.test} q < {self.options['q']:g}"
        return f"{self.test} |Z| > {self.options['z']:g}"

    def _arrows_of(self, kind: str) -> Table:
        kept = self.arrows.get(kind, slice(None))
        columns = {name: self.arrows[name][kept] for name in _MEASURES}
        if f"{kind}_support" in self.arrows:
            columns["support"] = self.arrows[f"{kind}_support"][kept]
        return Table(columns)

    def _network(self, kind: str) -> nx.DiGraph:
        network = nx.DiGraph(name=kind)
        network.add_nodes_from((row.pop("population"), row) for row in _rows(self.order))
        network.add_edges_from(
            (row.pop("source"), row.pop("target"), row) for row in _rows(self._arrows_of(kind))
        )
        return network


def _rows(table: Table) -> list[dict[str, Any]]:
    names = list(table)
    return [
        {name: value for name, value in zip(names, row, strict=True) if value == value}
        for row in zip(*(column.tolist() for column in table.values()), strict=True)
    ]
