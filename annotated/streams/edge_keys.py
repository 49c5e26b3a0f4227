"""An edge as one integer, which sorts as the pair of its ends does. Both ends must be below 2^32."""

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints

HEAD_BITS = 32
HEAD_MASK = 2**HEAD_BITS - 1


def arc_keys(tails: NDArray[np.integer], heads: NDArray[np.integer]) -> Ints:
    return np.asarray(tails.astype(np.int64, copy=False) << HEAD_BITS | heads)


def edge_keys(one: NDArray[np.integer], other: NDArray[np.integer], *, directed: bool = False) -> Ints:
    """An undirected edge has its lower end first."""
    return arc_keys(one, other) if directed else arc_keys(np.minimum(one, other), np.maximum(one, other))


def ends(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> HEAD_BITS, keys & HEAD_MASK
