"""F2, f3, and the standard errors of all but ψ, from each site's allele frequencies."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast.reference._statistics import NAN, Population, quotient, site_terms

#: What each site adds to the numerator and to the denominator of a statistic.
Terms = tuple[Floats, Floats]


def f2_terms(one: Population, other: Population) -> Terms:
    """D − (H_1 + H_2)/2 and 1, at the sites that both have called."""
    both = one.polarisations[0].any(axis=1) & other.polarisations[0].any(axis=1)
    within = (one.diversity + other.diversity) / 2
    return np.where(both, _between(one, other) - within, 0), both.astype(float)


def fst_terms(one: Population, other: Population) -> Terms:
    """Hudson's F_ST. Projection keeps both expectations, so the raw counts give them."""
    numerator, both = f2_terms(one, other)
    return numerator, np.where(both, _between(one, other), 0)


def _between(one: Population, other: Population) -> Floats:
    p, q = one.frequency, other.frequency
    return np.asarray(p * (1 - q) + q * (1 - p))


def value_of(terms: Terms) -> float:
    return quotient(terms[0].sum(), terms[1].sum())


def standard_error(ratios: Sequence[Terms], blocks: Integers) -> float:
    """Of a sum of ratios N/D: √(g/(g − 1) Σ_b [Σ (N_b − D_b N/D) / D]²), over g blocks."""
    count = len(set(blocks.tolist()))
    deviations = sum(
        np.bincount(blocks, (top - bottom * value_of((top, bottom))) / bottom.sum())
        for top, bottom in ratios
        if bottom.sum() > 0
    )
    error = math.sqrt(np.sum(np.square(deviations)) * count / max(count - 1, 1))
    return error if count > 1 and error > 1e-9 else NAN


def pair_columns(one: Population, other: Population, blocks: Integers) -> dict[str, float]:
    terms = fst_terms(one, other)
    return {
        "fst": value_of(terms),
        "fst_se": standard_error([terms], blocks),
        "f2": value_of(f2_terms(one, other)),
    }


def population_columns(
    name: str, named: Mapping[str, Population], blocks: Integers
) -> dict[str, float]:
    own, others = named[name], [each for key, each in named.items() if key != name]
    of_psi = [terms for other in others if (terms := site_terms(own, other))[1].sum() > 0]
    diversity = np.nan_to_num(own.diversity), ~np.isnan(own.diversity) * 1.0
    each_f3 = [f3(own, *two) for two in combinations(others, 2)]
    return {
        "heterozygosity_se": standard_error([diversity], blocks),
        "psi_sum_se": standard_error(of_psi, blocks) * quotient(len(others), len(of_psi)),
        "f3": min((value for value in each_f3 if not math.isnan(value)), default=NAN),
    }


def f3(target: Population, one: Population, other: Population) -> float:
    """(F2(target, one) + F2(target, other) − F2(one, other)) / 2."""
    a, b, c = (value_of(f2_terms(*two)) for two in combinations((target, one, other), 2))
    return (a + b - c) / 2
