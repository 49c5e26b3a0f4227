import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.errors import Rejected
from annotated.transcripts import entropy, tokens
from annotated.transcripts.packing import pack, unpack
from tests.transcripts import plain_decoder

KINDS = "constant", "uniform", "skewed", "runs", "labels", "function", "extremes"


def column_of(kind, rng, width, left):
    count, top = len(left), 2 ** (8 * width) - 1
    uniform = rng.integers(0, top, count, np.uint64, endpoint=True)
    match kind:
        case "constant":
            return np.full(count, uniform[0])
        case "skewed":
            return uniform >> rng.integers(0, 8 * width, count, np.uint64)
        case "runs":
            return np.concatenate([np.sort(run) for run in np.array_split(uniform, 3)])
        case "labels":
            return uniform[np.minimum(rng.geometric(0.6, count), 7)]
        case "function":
            return uniform[left % np.uint64(min(count, 37))]
        case "extremes":
            return rng.choice(np.array([0, 1, 7, 8, top // 2, top // 2 + 1, top - 1, top], np.uint64), count)
    return uniform


@st.composite
def blocks(draw, counts):
    rng, widths = np.random.default_rng(draw(st.integers(0, 99))), []
    columns = [np.arange(draw(counts), dtype=np.uint64)]
    for kind in draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=3)):
        widths.append(draw(st.sampled_from([1, 2, 3, 8])))
        columns.append(column_of(kind, rng, widths[-1], columns[-1]))
    return widths, np.array(columns[1:])


def reading(file):
    def take(length):
        if len(data := file.read(length)) < length:
            raise Rejected("too-short", "the block ends early")
        return data

    return take


def is_refused_or_canonical(widths, count, data):
    file = io.BytesIO(data)
    with suppress(Rejected):
        columns = unpack(widths, count, reading(file))
        fits = all(int(column.max()) < 256**width for column, width in zip(columns, widths, strict=True))
        return fits and pack(widths, columns) == data[: file.tell()]
    return True


@given(blocks(st.integers(8, 80) | st.sampled_from([513, 4096])))
@settings(max_examples=150)
def test_both_decoders_get_the_values_back_and_read_no_further(block):
    widths, columns = block
    data, count = pack(widths, columns), columns.shape[1]
    ours, plain = io.BytesIO(data + b"next"), io.BytesIO(data + b"next")
    assert unpack(widths, count, reading(ours)).tolist() == columns.tolist()
    assert plain_decoder.block(plain, widths, count)[1] == columns.tolist()
    assert ours.tell() == plain.tell() == len(data) <= count * sum(widths) + len(widths)


@given(blocks(st.integers(8, 24)))
def test_a_block_with_any_bit_flipped_is_refused_or_is_the_one_encoding_of_other_values(block):
    widths, columns = block
    data = pack(widths, columns)
    for bit in range(8 * min(len(data), 80)):
        flipped = (int.from_bytes(data, "little") ^ 1 << bit).to_bytes(len(data), "little")
        assert is_refused_or_canonical(widths, columns.shape[1], flipped + bytes(300))


def coded(mode, token_list, magnitudes, spare=b""):
    words = np.zeros(entropy.room(len(token_list)), np.uint64)
    arrays = np.array(token_list, np.uint16), np.array(magnitudes, np.uint64)
    length = entropy.encode(*arrays, words, np.empty(len(token_list), np.int64))
    return bytes([mode]) + (length + len(spare)).to_bytes(2, "little") + words.tobytes()[:length] + spare


RISING = coded(tokens.DIFFERENCE, [0] + [1] * 63, [0] + [1] * 63)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(bytes([tokens.RAW, *range(64)]), id="raw, though it shrinks"),
        pytest.param(bytes([tokens.RAW, *[5] * 64]), id="raw, though constant"),
        pytest.param(coded(tokens.LITERAL, [5] * 64, [5] * 64), id="coded, though constant"),
        pytest.param(
            coded(tokens.LITERAL, [0] * 63 + [1], [0] * 63 + [1]).replace(b"\2", b"\7", 1), id="no mode"
        ),
        pytest.param(coded(tokens.LITERAL, np.arange(64) // 8, np.arange(64) // 8), id="a worse mode"),
        pytest.param(coded(tokens.DIFFERENCE, [130] + [1] * 63, [0] + [1] * 63), id="down by nothing"),
        pytest.param(coded(tokens.DIFFERENCE, [0] + [1] * 63, [0] + [1] * 63, b"\0"), id="a spare byte"),
        pytest.param(coded(tokens.DIFFERENCE, [0] + [5] * 63, [0] + [5] * 63), id="wider than the column"),
    ],
)
def test_other_spellings_are_refused(data):
    assert unpack([1], 64, io.BytesIO(RISING).read).tolist() == [list(range(64))]
    with pytest.raises(Rejected, match="canonical"):
        unpack([1], 64, io.BytesIO(data).read)


def test_a_column_that_coding_would_lengthen_is_refused():
    values, kinds, magnitudes = (
        np.arange(8, dtype=np.uint64) ** 2,
        np.empty(8, np.uint16),
        np.empty(8, np.uint64),
    )
    data = coded(tokens.tokenise(values, np.arange(8, dtype=np.uint64), kinds, magnitudes), kinds, magnitudes)
    assert unpack([8], 8, io.BytesIO(data).read).tolist() == [values.tolist()]
    with pytest.raises(Rejected, match="canonical"):
        unpack([1], 8, io.BytesIO(data).read)


@given(st.binary(max_size=200), st.sampled_from([0, 0x55, 0xFF]), st.integers(2, 6), st.integers(8, 40))
@settings(max_examples=100)
def test_no_bits_take_the_decoder_out_of_its_arrays(start, filler, mode, count):
    """Uncompiled, it raises an IndexError where the kernel would read on."""
    body = start.ljust(8 * count - 3, bytes([filler]))[: 8 * count - 3]
    assert is_refused_or_canonical([8], count, bytes([mode]) + len(body).to_bytes(2, "little") + body)
    words = np.frombuffer(body.ljust(8 * entropy.room(count), bytes([filler])), np.uint64)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(entropy, "scratch", np.zeros)
        patch.setattr(entropy, "bit_length", lambda value: int(value).bit_length())
        entropy.decode.py_func(words.copy(), len(body), np.empty(count, np.int64), np.empty(count, np.uint64))


def entropy_bits(values):
    counts = np.unique(values, return_counts=True)[1]
    return -(counts * np.log2(counts / len(values))).sum()


def test_each_kind_of_column_takes_its_mode_and_comes_near_its_entropy():
    rng = np.random.default_rng(0)
    gaps, letters = rng.geometric(0.01, 4096), rng.permutation(256)[rng.geometric(0.1, 4096)]
    labels, keys = rng.choice([9**9, 8**8, 7**7], 4096, p=[0.9, 0.05, 0.05]), rng.integers(0, 64, 4096)
    images = rng.integers(0, 2**32, 64)[keys]
    expected = [
        (tokens.CONSTANT, np.full(4096, 2**31), 0),
        (tokens.RAW, rng.integers(0, 2**32, 4096), 32 * 4096),
        (tokens.LITERAL, gaps, entropy_bits(gaps)),
        (tokens.DIFFERENCE, gaps.cumsum(), entropy_bits(gaps)),
        (tokens.BYTES, letters, entropy_bits(letters)),
        (tokens.RECENT, labels, 1.6 * entropy_bits(labels)),  # leaving a label and coming back are paid apart
        (tokens.BESIDE, images, 64 * 40),
    ]
    for mode, values, bits in expected:
        file = io.BytesIO(data := pack([1, 4], np.array([keys, values], np.uint64)))
        plain_decoder.column(file, 1, range(4096))
        assert len(data) - file.tell() <= 1.02 * bits / 8 + 80
        assert plain_decoder.column(file, 4, keys.tolist()) == (mode, values.tolist())
