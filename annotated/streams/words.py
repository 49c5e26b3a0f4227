"""Reading a text a word at a time, inside kernels."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from annotated.streams.spelling import Bytes


@intrinsic  # type: ignore[untyped-decorator]
def _load_word(context: Any, text: Any, at: Any) -> Any:
    """Eight bytes of a contiguous array, from any offset."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.load(
            builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(64).as_pointer()), align=1
        )

    return types.uint64(text, types.int64), emit


@register_jitable  # type: ignore[untyped-decorator]
def bytes_at(text: Bytes, at: int, length: int) -> Any:
    """Up to seven bytes, as a little-endian number."""
    word = np.uint64(0)
    if at + 8 <= len(text):
        word = _load_word(text, at) & ((np.uint64(1) << np.uint64(8 * length)) - np.uint64(1))
    else:
        for byte in range(length):
            word |= np.uint64(text[at + byte]) << np.uint64(8 * byte)
    return word
