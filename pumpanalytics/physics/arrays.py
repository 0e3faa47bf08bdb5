"""The array types that the product passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
Times: TypeAlias = NDArray[np.datetime64]
Values: TypeAlias = float | Floats


def floats(values: Values) -> Floats:
    return np.asarray(values, dtype=np.float64)
