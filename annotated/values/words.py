"""Reading a text a word at a time, inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WORD = ir.IntType(64)


@intrinsic  # type: ignore[untyped-decorator]
def bytes_at(context: Any, address: Any, size: Any, at: Any, length: Any) -> Any:
    """Up to seven bytes of a contiguous text, as a little-endian number.

    It takes the text's address and size, since counting a reference to the array would cost more than the load.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, size, at, length = values
        start = builder.inttoptr(builder.add(address, at), cgutils.voidptr_t)
        word, has_room = (
            cgutils.alloca_once(builder, _WORD),
            builder.icmp_signed("<=", builder.add(at, _WORD(8)), size),
        )
        with builder.if_else(has_room, likely=True) as (whole, at_the_end):
            with whole:
                mask = builder.sub(builder.shl(_WORD(1), builder.shl(length, _WORD(3))), _WORD(1))
                builder.store(
                    builder.and_(builder.load(builder.bitcast(start, _WORD.as_pointer()), align=1), mask),
                    word,
                )
            with at_the_end:
                builder.store(_WORD(0), word)
                cgutils.raw_memcpy(builder, word, start, length, 1)
        return builder.load(word)

    return types.uint64(types.uintp, types.int64, types.int64, types.int64), emit
