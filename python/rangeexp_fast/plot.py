"""The report's figures, each drawn on a matplotlib Axes.

Every function takes ``ax=`` and returns the Axes; without one it opens a new pyplot figure. Colour
bars and legends sit outside the Axes, so use ``layout="constrained"`` or save with
``bbox_inches="tight"``.
"""

from rangeexp_fast._plot.clines import heterozygosity_by_distance, psi_by_distance
from rangeexp_fast._plot.equilibrium import null_distribution, psi_by_fst
from rangeexp_fast._plot.histories import simulated_histories
from rangeexp_fast._plot.map import origin_map
from rangeexp_fast._plot.matrix import psi_matrix
from rangeexp_fast._plot.network import graph
from rangeexp_fast._plot.quality import population_quality, sample_quality
from rangeexp_fast._plot.sites import sites
from rangeexp_fast._plot.sources import source_map
from rangeexp_fast._plot.spectra import spectrum, spectrum_asymmetry
from rangeexp_fast._plot.structure import fst_by_distance, population_pca

__all__ = [
    "fst_by_distance",
    "graph",
    "heterozygosity_by_distance",
    "null_distribution",
    "origin_map",
    "population_pca",
    "population_quality",
    "psi_by_distance",
    "psi_by_fst",
    "psi_matrix",
    "sample_quality",
    "simulated_histories",
    "sites",
    "source_map",
    "spectrum",
    "spectrum_asymmetry",
]
