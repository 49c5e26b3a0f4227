"""A verifier for `distinct` on text labels, in plain Python, from docs/schemes/counts.md and docs/file-formats.md.

It shares no code with the package, and uses one secret point in the default field.
"""

import math
import random

from tests.transcripts.plain_decoder import block

P = 2**64 - 2**32 + 1
BITS = 128


def key_of(label, hash_keys):
    limbs = [len(label), *(int.from_bytes(label[at : at + 7], "little") for at in range(0, len(label), 7))]
    low, high = (sum(limb * pow(h, power, P) for power, limb in enumerate(limbs, 1)) % P for h in hash_keys)
    return high << 64 | low


def product(factors):
    return math.prod(factors) % P


def chi(point, key):
    return product(r if key >> bit & 1 else 1 - r for bit, r in enumerate(point))


def eq(a, b):
    return product(x * y + (1 - x) * (1 - y) for x, y in zip(a, b, strict=True))


class Verifier:
    def __init__(self, labels, seed):
        self.random = random.Random(seed)
        self.hash_keys = [self.random.getrandbits(64) for _ in range(2)]
        self.point, self.updates = self.draw(BITS), len(labels)
        self.value = sum(chi(self.point, key_of(label, self.hash_keys)) for label in labels) % P

    def draw(self, count):
        return [self.random.randrange(P) for _ in range(count)]

    def send(self, values):
        self.channel.send(b"".join(value.to_bytes(8, "little") for value in values))
        return values

    def number(self, size):
        return int.from_bytes(self.channel.read(size), "little")

    def frame(self, name):
        assert self.channel.read(self.number(1)) == name.encode()
        return [width % 128 for width in self.channel.read(self.number(2))], self.number(8)

    def records(self, name):
        widths, count = self.frame(name)
        assert count <= 4096
        if count < 8:
            return [[self.number(width) for width in widths] for _ in range(count)]
        return list(zip(*block(self.channel, widths, count)[1], strict=True))

    def elements(self, count):
        values = [self.number(8) for _ in range(count)]
        assert all(value < P for value in values)
        return values

    def sum_check(self, name, claim, point, degree, stated):
        assert self.frame(name) == ([8], len(point) * degree + stated)
        for r in point:
            coefficients = self.elements(degree)
            constant = (claim - sum(coefficients)) * pow(2, -1, P)
            claim = (constant + sum(c * pow(r, power, P) for power, c in enumerate(coefficients, 1))) % P
            self.send([r])
        return claim, self.elements(stated)

    def distinct(self, channel, query_line):
        self.channel = channel
        channel.send(query_line)
        channel.readline(1024)
        self.send(self.hash_keys)
        bits = [bit for pair in self.records("projection") for bit in pair]
        collisions = [(high << 64 | low, count) for low, high, count in self.records("collisions")]
        histogram = self.records("histogram")
        assert [key for key, _ in collisions] == sorted({key for key, count in collisions if count})
        assert all(count and keys for count, keys in histogram)
        assert sum(count * keys for count, keys in histogram) <= self.updates
        _, *rho, beta = self.send(self.draw(1 + BITS + 1))

        claim, z = product(pow(1 - beta * count, keys, P) for count, keys in histogram), []
        for _ in range(len(bits) // 2):
            at = self.draw(len(z))
            claim, children = self.sum_check("tree", claim, at, 5, 4)
            assert claim == eq(z, at) * product(children) % P, "tree"
            which = self.send(self.draw(2))
            claim, z = sum(chi(which, child) * value for child, value in enumerate(children)) % P, which + at
        claims = [(beta, z, 0, 1 - claim)]

        z, at = self.send(self.draw(len(bits))), self.draw(len(bits))
        claim, sums = self.sum_check("apart", 0, at, 3, 3)
        assert claim == eq(z, at) * (sums[0] * sums[2] - sums[1] ** 2) % P, "apart"
        claims += [(1, at, power, sums[power]) for power in range(3)]

        def weight(bucket, power):
            unset, factors = [1] * BITS, [pow(value, power, P) for value in rho]
            for bit, r in zip(bits, bucket, strict=True):
                unset[bit], factors[bit] = unset[bit] * (1 - r), factors[bit] * r
            return product(a * (1 - r) + b * r for a, b, r in zip(unset, factors, self.point, strict=True))

        (x,) = self.send(self.draw(1))
        rest = self.value - sum(count * chi(self.point, key) for key, count in collisions)
        weights = x * sum(
            chi(self.point, key) * product(rho[bit] for bit in range(BITS) if key >> bit & 1)
            for key, _ in collisions
        )
        weights += sum(
            x**j * factor * weight(bucket, power) for j, (factor, bucket, power, _) in enumerate(claims, 2)
        )
        total = sum(x**j * value for j, (*_, value) in enumerate(claims, 2))
        assert self.sum_check("counts", total, self.point, 2, 0)[0] == weights * rest % P, "counts"
        return len(collisions) + sum(keys for _, keys in histogram)
