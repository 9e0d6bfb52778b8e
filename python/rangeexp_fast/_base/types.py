"""Type aliases shared across the package."""

import os
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
PathLike: TypeAlias = str | os.PathLike[str]
TableLike: TypeAlias = "PathLike | pandas.DataFrame"
