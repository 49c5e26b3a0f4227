"""What NumPy has only in a slower form."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Integer = TypeVar("Integer", np.int64, np.uint64)


def distinct(values: NDArray[Integer]) -> NDArray[Integer]:
    """The sorted distinct values; several times faster than `np.unique`, which hashes."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])
