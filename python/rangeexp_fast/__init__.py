"""Did a species expand its range, from where, and along which paths?

The names in ``__all__`` and the modules ``plot`` and ``reference`` are the public interface.
Each is imported on first use, so that a scan never waits for scipy or matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rangeexp_fast._core import __version__ as __version__

if TYPE_CHECKING:
    from rangeexp_fast._base.errors import DataError as DataError
    from rangeexp_fast._base.errors import UsageError as UsageError
    from rangeexp_fast._base.result_table import Table as Table
    from rangeexp_fast._formats.genotype_arrays import Genotypes as Genotypes
    from rangeexp_fast._formats.spectrum_export import SpectrumFiles as SpectrumFiles
    from rangeexp_fast._formats.spectrum_export import sfs as sfs
    from rangeexp_fast._geography.places import Places as Places
    from rangeexp_fast._inference.origin.contours import Contour as Contour
    from rangeexp_fast._inference.origin.estimator import FitSurface as FitSurface
    from rangeexp_fast._inference.results.detection import Detection as Detection
    from rangeexp_fast._inference.results.origin_fit import FounderEffect as FounderEffect
    from rangeexp_fast._inference.results.origin_fit import OriginFit as OriginFit
    from rangeexp_fast._inference.results.origins import OriginResult as OriginResult
    from rangeexp_fast._inference.results.power import Power as Power
    from rangeexp_fast._inference.routes.graph import graph as graph
    from rangeexp_fast._inference.routes.result import Graphs as Graphs
    from rangeexp_fast._inference.routes.sources.result import Sources as Sources
    from rangeexp_fast._inference.routes.sources.step import sources as sources
    from rangeexp_fast._inference.steps.detect import detect as detect
    from rangeexp_fast._inference.steps.origin import origin as origin
    from rangeexp_fast._inference.steps.power import power as power
    from rangeexp_fast._notices.notice import DataWarning as DataWarning
    from rangeexp_fast._notices.notice import Notice as Notice
    from rangeexp_fast._report.report import report as report
    from rangeexp_fast._results.merge import merge as merge
    from rangeexp_fast._results.scan import Scan as Scan
    from rangeexp_fast._results.scan import load as load
    from rangeexp_fast._scan.from_arrays import scan_genotypes as scan_genotypes
    from rangeexp_fast._scan.from_counts import scan_counts as scan_counts
    from rangeexp_fast._scan.from_genotypes import scan as scan
    from rangeexp_fast._scan.from_spectra import scan_spectra as scan_spectra
    from rangeexp_fast._simulate.forward import ForwardModel as ForwardModel
    from rangeexp_fast._simulate.result import Simulation as Simulation
    from rangeexp_fast._simulate.simulate import replicates as replicates
    from rangeexp_fast._simulate.simulate import simulate as simulate
    from rangeexp_fast._simulate.stepping_stone import SteppingStoneModel as SteppingStoneModel

_HOMES = {
    "DataError": "_base.errors",
    "DataWarning": "_notices.notice",
    "Notice": "_notices.notice",
    "Detection": "_inference.results.detection",
    "Contour": "_inference.origin.contours",
    "FitSurface": "_inference.origin.estimator",
    "FounderEffect": "_inference.results.origin_fit",
    "Graphs": "_inference.routes.result",
    "OriginFit": "_inference.results.origin_fit",
    "OriginResult": "_inference.results.origins",
    "Places": "_geography.places",
    "Scan": "_results.scan",
    "load": "_results.scan",
    "scan_counts": "_scan.from_counts",
    "Simulation": "_simulate.result",
    "simulate": "_simulate.simulate",
    "Genotypes": "_formats.genotype_arrays",
    "scan_genotypes": "_scan.from_arrays",
    "ForwardModel": "_simulate.forward",
    "SteppingStoneModel": "_simulate.stepping_stone",
    "replicates": "_simulate.simulate",
    "SpectrumFiles": "_formats.spectrum_export",
    "scan_spectra": "_scan.from_spectra",
    "sfs": "_formats.spectrum_export",
    "scan": "_scan.from_genotypes",
    "merge": "_results.merge",
    "Table": "_base.result_table",
    "UsageError": "_base.errors",
    "detect": "_inference.steps.detect",
    "graph": "_inference.routes.graph",
    "Sources": "_inference.routes.sources.result",
    "sources": "_inference.routes.sources.step",
    "origin": "_inference.steps.origin",
    "Power": "_inference.results.power",
    "power": "_inference.steps.power",
    "report": "_report.report",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name in ("plot", "reference"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "plot", "reference"]
