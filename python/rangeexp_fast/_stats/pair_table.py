"""The table of pairs."""

from collections.abc import Sequence

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats
from rangeexp_fast._stats import significance
from rangeexp_fast._stats.diversity import diversity_terms, hudson_fst
from rangeexp_fast._stats.f_statistics import f2_sums
from rangeexp_fast._stats.jackknife import jackknife_p, jackknife_se
from rangeexp_fast._stats.psi import commoner_in_each, directionality_index, summed_differences
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.spectra import batches_of
from rangeexp_fast._stats.standard_errors import fst_errors
from rangeexp_fast._sums.sums import Sums

#: The columns that change sign when a pair is read the other way round.
DIRECTED = ("psi", "z_jackknife", "z_binomial", "z_permutation", "delta_het")
#: A standard error below this is rounding: every block gave the same ψ.
_NO_SPREAD = 1e-12


def pair_table(populations: Sequence[str], sums: Sums, heterozygosity: Floats) -> Table:
    """Every statistic of every pair (i, j), i < j, ordered by i and then j.

    F2 is a mean over all sites, so it is undefined for spectra that omit those without variation.
    """
    psi, shared, z_permutation, z_binomial, p_binomial, fst, f2 = _from_spectra(sums)
    z_permutation[:] = significance.permutation_z(z_permutation, sums.squares)
    se, blocks = jackknife_se(sums.stored_blocks, psi, sums.polarisations * shared)
    z = ratio(psi, np.where(se > _NO_SPREAD, se, 0))
    p = jackknife_p(z, blocks)
    del blocks
    q = significance.benjamini_hochberg(p)
    names = np.array(populations, object)
    first, second = (ends.astype(np.int32) for ends in np.triu_indices(len(names), 1))
    source = names[np.where(psi > 0, second, first)]
    source[~(q < significance.SIGNIFICANT_Q)] = None
    return Table(
        {
            "pop1": names[first],
            "pop2": names[second],
            "psi": psi,
            "se": se,
            "z_jackknife": z,
            "p_jackknife": p,
            "q_value": q,
            "z_binomial": z_binomial,
            "p_binomial": p_binomial,
            "z_permutation": z_permutation,
            "shared": shared,
            "fst": fst,
            "delta_het": heterozygosity[first] - heterozygosity[second],
            "source": source,
            "fst_se": fst_errors(sums, fst),
            "f2": f2 if np.isfinite(heterozygosity).any() else np.full(len(f2), np.nan),
        }
    )


def _from_spectra(sums: Sums) -> Floats:
    """ψ, its denominator and its numerator, the binomial Z and p, F_ST and F2, as rows."""
    spectra = sums.spectra
    out = np.empty((7, len(spectra)))
    for batch in batches_of(spectra):
        cells = spectra[batch]
        out[:, batch] = (
            *directionality_index(cells),
            summed_differences(cells),
            *significance.binomial_test(*commoner_in_each(sums.polarisations * cells)),
            hudson_fst(cells),
            ratio(*f2_sums(diversity_terms(cells))),
        )
    return out


def statistics_bytes(pairs: int) -> int:
    """The table of pairs and what working it out takes."""
    return 186 * pairs
