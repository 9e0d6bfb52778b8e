"""Populations as points in genetic space."""

import numpy as np

from rangeexp_fast._base.types import Floats


def principal_coordinates(fst: Floats) -> Floats:
    """Points whose squared distances approximate F_ST, with the widest axis first.

    Undefined pairs count as average.
    """
    off_diagonal = ~np.eye(len(fst), dtype=bool)
    known = np.isfinite(fst) & off_diagonal
    squared = np.where(known, fst, fst[known].mean() if known.any() else 0) * off_diagonal
    squared = squared - squared.mean(axis=0)
    sizes, axes = np.linalg.eigh((squared.mean(axis=1, keepdims=True) - squared) / 2)
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)))[:, ::-1]
