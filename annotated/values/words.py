"""Reading a text inside kernels: a word at a time, or some of its spans."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from annotated.jit import Ints, kernel_after, subroutine
from annotated.plain import MEANINGS
from annotated.values.spelling import Bytes

LEAD = 16
_WORD, _BYTES = ir.IntType(64), ir.IntType(8).as_pointer()


@subroutine
def address_of(text: Any) -> Any:
    return text.ctypes.data


@intrinsic  # type: ignore[untyped-decorator]
def bytes_at(context: Any, address: Any, size: Any, at: Any, length: Any) -> Any:
    """Up to seven bytes of a contiguous text, as a little-endian number.

    It takes the text's address and size, since counting a reference to the array would cost more than the load.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, size, at, length = values
        start = builder.inttoptr(builder.add(address, at), _BYTES)
        with builder.goto_entry_block():
            word = builder.alloca(_WORD)
        has_room = builder.icmp_signed("<=", builder.add(at, _WORD(8)), size)
        with builder.if_else(has_room, likely=True) as (whole, at_the_end):
            with whole:
                mask = builder.sub(builder.shl(_WORD(1), builder.shl(length, _WORD(3))), _WORD(1))
                builder.store(
                    builder.and_(builder.load(builder.bitcast(start, _WORD.as_pointer()), align=1), mask),
                    word,
                )
            with at_the_end:
                builder.store(_WORD(0), word)
                copy = builder.module.declare_intrinsic("llvm.memcpy", [_BYTES, _BYTES, _WORD])
                builder.call(copy, [builder.bitcast(word, _BYTES), start, length, ir.IntType(1)(0)])
        return builder.load(word)

    return types.uint64(types.uintp, types.int64, types.int64, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def places_of(context: Any, address: Any, at: Any, byte: Any) -> Any:
    """A bit for each of the 64 bytes from `at` on that is this one. They must all be within the text."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, at, byte = values
        row = ir.VectorType(byte.type, 64)
        text = builder.load(builder.inttoptr(builder.add(address, at), row.as_pointer()), align=1)
        first = builder.insert_element(row(None), byte, _WORD(0))
        wanted = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 64)(None))
        return builder.bitcast(builder.icmp_unsigned("==", text, wanted), _WORD)

    return types.uint64(types.uintp, types.int64, types.uint8), emit


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(context: Any, address: Any, at: Any) -> Any:
    """Begin to fetch a byte that will be read `LEAD` items later. No address is an error."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flag = ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [_BYTES, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [_BYTES], form)
        builder.call(hint, [builder.inttoptr(builder.add(*values), _BYTES), flag(0), flag(3), flag(1)])

    return types.void(types.uintp, types.int64), emit


MEANINGS[prefetch] = lambda text, at: None
MEANINGS[address_of] = lambda text: text
MEANINGS[places_of] = lambda text, at, byte: sum(1 << i for i in range(64) if text[at + i] == byte)
MEANINGS[bytes_at] = lambda text, size, at, length: int.from_bytes(text[at : at + length], "little")


@kernel_after(100_000)
def gather(stored: Bytes, offsets: Ints, text: Bytes, starts: Ints) -> None:
    """Fill the spans between `offsets`, from the first to the last, with the texts at `starts`."""
    for row in range(len(starts)):
        prefetch(address_of(text), starts[min(row + LEAD, len(starts) - 1)])
        shift = starts[row] - offsets[row]
        for at in range(offsets[row], offsets[row + 1]):
            stored[np.uint64(at)] = text[np.uint64(at + shift)]
