"""The array types that the product passes around."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
Times: TypeAlias = NDArray[np.datetime64]
Values: TypeAlias = float | Floats


def floats(values: Values) -> Floats:
    return np.asarray(values, dtype=np.float64)


def floor_times(times: Times, unit: Literal["D", "m"]) -> Times:
    """What `astype` gives, several times faster.

    >>> str(floor_times(np.array(["2025-03-04T23:59"], "datetime64[us]"), "D")[0])
    '2025-03-04'
    """
    tick = np.ones((), f"timedelta64[{np.datetime_data(times.dtype)[0]}]")
    ticks = int(np.timedelta64(1, unit) // tick)
    return (times.view(np.int64) // ticks).view(f"datetime64[{unit}]")
