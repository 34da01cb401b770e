"""Names for the kinds of NumPy array that the package passes around, and read-only arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def freeze(owner: Any, dtype: type, *fields: str) -> None:
    """Make array fields of a frozen dataclass read-only, copying those that are not yet."""
    for name in fields:
        array: Any = np.asarray(getattr(owner, name), dtype=dtype)
        if array.flags.writeable:
            array = array.copy()
            array.flags.writeable = False
        object.__setattr__(owner, name, array)
