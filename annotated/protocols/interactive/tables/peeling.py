"""The messages of `fields.sumcheck.peeling`, and the verifier's course through them."""

from collections.abc import Iterator, Sequence

import numpy as np

from annotated.fields import Residues, Ring
from annotated.fields.sumcheck.peeling import (
    MOST_BLOCK_BITS,
    Block,
    ColumnStrands,
    Factor,
    Product,
    by_factor,
    column_order,
    mixed,
)
from annotated.fields.sumcheck.steps import Dialogue, Draw
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.phases import Phase
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.interactive.tables.layout import Layout
from annotated.transcripts import Table
from annotated.wide import compared

BLOCK = Table("block", (MOST_BLOCK_BITS,), columns=("further bits",))
"""The bits of the next block, less one."""


def least_block(price: int) -> int:
    """The bits that a block must have at this price of a round trip, if its column has as many left."""
    return min(12, max(4, price.bit_length() - 1))


def most_blocks(widths: Sequence[int], price: int) -> int:
    return sum(-(-width // least_block(price)) for width in widths)


class PacedColumn(ColumnStrands):
    def __init__(self, factors: Sequence[Factor], bits: int, price: int) -> None:
        super().__init__(factors, bits)
        self.least_block = least_block(price)

    @property
    def most_digits(self) -> int:
        return max(super().most_digits, 1 << self.least_block)


def columns_of(products: Sequence[Product], widths: Sequence[int], price: int = 0) -> Iterator[PacedColumn]:
    """Those that `peel` goes through. No challenge decides which factors they have, so any element will mix them."""
    for number in column_order(products, len(widths)) if products else ():
        groups = by_factor(products, number)
        yield PacedColumn(list(groups), widths[number], price)
        products = mixed(groups, products[0].coefficient)


def sums_table(column: ColumnStrands, block: Block, ring: Ring) -> Table:
    lanes = tuple(field.prime for field in ring.fields)
    bounds = int(column.starts[-1]), 1 << block.high - block.low, *lanes
    return Table("sums", bounds, columns=("strand", "digit", *["sum"] * len(lanes)))


def mixing(factors: int, ring: Ring) -> Dialogue[Residues]:
    """With one factor there is nothing to mix."""
    return (yield Draw(1))[0] if factors > 1 else ring(1)


def peel(
    proof: Receiver,
    memory: Memory,
    layout: Layout,
    products: Sequence[Product],
    total: Residues,
    point: Residues,
    sketch: Residues,
) -> None:
    """Check that the table's sum with these weights is `total`, given its extension `sketch` at the secret point."""
    proof.phases.require_secret(point, "peeling")
    for number in column_order(products, len(layout.widths)) if products else ():
        groups = by_factor(products, number)
        column = PacedColumn(list(groups), layout.widths[number], proof.pace.price)
        claims, high = total.reshape(1), column.bits
        while high:
            coordinates = point[layout.bits[number]][:high]
            ((further,),) = next(proof.replies(BLOCK, 1, 1, tested_by=coordinates))
            proof.require("range", further < high, "a block is longer than what is left of its column")
            proof.require("range", further + 1 >= min(high, column.least_block), "a block is too short")
            block = Block(high - 1 - int(further), high)
            claims, high = _through(proof, column, block, claims, coordinates[block.low :]), block.low
        proof.phases.forget(point[layout.bits[number]])  # each column comes once
        x = proof.play(mixing(len(groups), memory.ring), memory.fresh)
        products, total = mixed(groups, x), (claims * x.powers(np.arange(len(claims)))).sum()
    weight = sum((product.coefficient for product in products), memory.ring(0))
    proof.require(
        "sketch", total.equals(weight * sketch), "the last sums disagree with the sketch of the table"
    )
    proof.phases.enter(Phase.OVER, "the last check")


def _through(
    proof: Receiver, column: ColumnStrands, block: Block, claims: Residues, coordinates: Residues
) -> Residues:
    """From the claims before a block to those after it."""
    ring, last = claims.ring, np.empty((2, 0), np.uint64)
    nothing = np.empty(0, np.int64), np.empty(0, np.uint64), ring.zeros(0)
    implied, later = claims * 0, column.claims(block, *nothing, coordinates)
    table, most = sums_table(column, block, ring), column.most_digits
    for records in proof.replies(table, 0, column.most_sums, tested_by=coordinates, unsigned=True):
        words = records.view(np.uint64)
        places = np.hstack([last, words[1::-1]])
        in_order = (compared(places[:, 1:], places[:, :-1]) > 0).all() and column.is_sent(block, records[0])
        proof.require("range", in_order, "the sums are not strictly sorted, or one is for no strand")
        # A sum may be compared with every bound, so their number for one strand sets the room that this takes.
        proof.require("range", np.bincount(records[0]).max() <= most, "a strand has too many sums")
        message, last = (records[0], words[1], Residues(ring, words[2:])), places[:, -1:]
        implied += column.implied(block, *message)
        later += column.claims(block, *message, coordinates)
    proof.require("sums", implied.equals(claims), "the sums by digit do not add up to what was claimed")
    proof.reveal_point(coordinates)
    return later
