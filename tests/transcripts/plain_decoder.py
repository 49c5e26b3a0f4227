"""Packed columns, decoded by docs/file-formats.md with nothing but Python's integers."""


class Bits:
    def __init__(self, data):
        self.rest = int.from_bytes(data, "little")

    def field(self, length):
        self.rest, value = divmod(self.rest, 2**length)
        return value

    def number(self):
        zeros = 0
        while not self.field(1):
            zeros += 1
        return 2**zeros + self.field(zeros)


def tokens_of(bits, count):
    """Each token's mark and magnitude."""
    roots, token = {}, -1
    for _ in range(bits.number()):
        token += bits.number()
        roots[token] = bits.number()
    total = sum(root**2 for root in roots.values())
    shares = {token: 1 + root**2 * (4096 - len(roots)) // total for token, root in roots.items()}
    shares[max(roots, key=roots.get)] += 4096 - sum(shares.values())
    slots = [(token, place) for token, share in shares.items() for place in range(share)]
    state = 2**16 + bits.field(16)
    for _ in range(count):
        token, place = slots[state % 4096]
        state = shares[token] * (state // 4096) + place
        missing = 17 - state.bit_length()
        state = state * 2**missing + bits.field(missing)
        marked, kind = divmod(token, 130)
        if token >= 260:
            yield False, token - 260
        elif kind < 8:
            yield marked, kind
        else:
            yield marked, (2 + kind % 2) * 2 ** (kind // 2 - 2) + bits.field(kind // 2 - 2)
    assert (state, bits.rest) == (2**16, 0)


def column(file, width, left):
    """The mode and the values of the next column, given the one before it."""

    def integer(length):
        return int.from_bytes(file.read(length), "little")

    mode = integer(1)
    if mode < 2:
        return mode, [integer(width)] * len(left) if mode else [integer(width) for _ in left]
    values, recent, beside = [], [0, 0, 0], {}
    for (marked, value), neighbour in zip(
        tokens_of(Bits(file.read(integer(2))), len(left)), left, strict=True
    ):
        if mode == 3:
            value = recent[0] - value if marked else recent[0] + value
        elif marked:
            value = [beside.get(neighbour % 4096, 0), *recent, neighbour][value]
        beside[neighbour % 4096] = value
        recent.pop(recent.index(value) if value in recent else 2)
        recent.insert(0, value)
        values.append(value)
    return mode, values


def block(file, widths, count):
    """The modes and the columns of the next packed block."""
    modes, columns = [], [range(count)]
    for width in widths:
        mode, values = column(file, width, columns[-1])
        modes.append(mode)
        columns.append(values)
    return modes, columns[1:]
