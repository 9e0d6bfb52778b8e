"""From a fit and its finding to their public names."""

from dataclasses import replace

import numpy as np

from rangeexp_fast._geography.geometry import normalised
from rangeexp_fast._inference.finding import Finding
from rangeexp_fast._inference.origin.fit import Fit
from rangeexp_fast._inference.results.origin_fit import FounderEffect, OriginFit
from rangeexp_fast._inference.results.region_words import RegionWords


def origin_fit_of(
    name: str | None,
    fit: Fit,
    finding: Finding,
    heterozygosity: OriginFit | None = None,
    dissenting: OriginFit | None = None,
) -> OriginFit:
    """``dissenting`` is the default method's fit, if it disagrees with this one."""
    location, table, nearest = fit.location, fit.table(), fit.nearest()
    x, y = normalised(location.place, fit.geographic).tolist()
    order = np.argsort(-nearest, kind="stable")
    result = OriginFit(
        name=name,
        method=fit.estimator.name,
        headline="",
        withheld=finding.origin_withheld,
        verdict=finding.verdict,
        assumed=finding.assumed,
        xy=(x, y),
        geographic=fit.geographic,
        contours=location.contours,
        region=location.contours[-1].region,
        region_is_open=fit.region_is_open,
        nearest=dict(zip(table["population"][order], nearest[order].tolist(), strict=True)),
        candidates=fit.candidates.probabilities,
        r_squared=location.r_squared,
        misfit=location.misfit,
        disagreeing=finding.disagreeing,
        paths=fit.paths,
        paths_compared=fit.paths_compared,
        founder_effect=FounderEffect(fit.founder_slope) if fit.founder_slope > 0 else None,
        surface=location.surface,
        table=table,
        unlocated=location.unlocated,
        at_edge=location.at_edge,
        outside_samples=fit.outside_samples,
        on_a_line=fit.on_a_line,
        heterozygosity=heterozygosity,
        warnings=finding.notices_of_the_place,
        _finding=finding,
    )
    return replace(result, headline=RegionWords(result).headline(dissenting))
