"""What a scheme may claim about the edges between the vertices of its list. Both parties use the same words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields import Residues
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words

CODE_BITS = 64
"""Of a weight's code."""
_LIMB_BITS = 4


class Listed(NamedTuple):
    """Consecutive vertices of the list: a page for the verifier, and all of them for the prover."""

    places: Ints
    """Their places in the list, from 0."""
    notes: Ints
    """A row for each column of the scheme's `notes`."""
    length: int
    """That of the whole list."""
    stated: Sequence[int]
    """What the proof opened with, as in the scheme's `stated`."""
    ids: Ints
    """What `emit` takes for them."""
    keys: Words
    """Those of their labels. A row for each word."""


@with_field_docs
class Term(NamedTuple):
    """The sum over the arcs x → y of count · left(x) · right(y). An undirected edge is two arcs."""

    left: Residues | Tensor
    """A value for each of the rows. A tensor has one for every key, listed or not."""
    right: Residues | Tensor
    """The same for the head."""
    classes: tuple[Ints, Ints] | None = None
    """Two numbers from 0 to n for each row. Only the arcs count whose tail's first equals their head's second."""
    by_code: Sequence[Tensor] = ()
    """Without classes: a further factor, the sum of these at the code of the arc's weight."""
    codes: Ints | None = None
    """With classes, if weights matter: only the arcs count whose weight has the code that their head names."""
    once: bool = False
    """Without classes: whether an undirected edge is only the arc from its lower key."""


@with_field_docs
class Claim(NamedTuple):
    """That the terms add up to the sum of `value` over the pages."""

    terms: Sequence[Term]
    """Each a sum over the arcs."""
    value: Residues
    """What this page adds to their total."""


def limbs(bits: int) -> int:
    """How many variables the monomials of numbers with so many bits have."""
    return -(-bits // _LIMB_BITS)


def degree(bits: int) -> int:
    """And their degree."""
    whole, rest = divmod(bits, _LIMB_BITS)
    return whole * ((1 << _LIMB_BITS) - 1) + (1 << rest) - 1


def monomials(variables: Residues) -> Tensor:
    """A different monomial for each number."""
    factors, power = variables.ring.empty(len(variables) * _LIMB_BITS), variables
    for bit in range(_LIMB_BITS):
        factors[bit::_LIMB_BITS], power = power, power * power
    return Tensor.of_monomials(factors)


def at(tensor: Tensor, numbers: Ints) -> Residues:
    """The entries at keys of one word."""
    return tensor.at(np.ascontiguousarray(numbers).view(np.uint64)[None])


class Coins(NamedTuple):
    """Random elements, which the verifier draws before the list and reveals after it."""

    marks: Tensor
    own: Residues
    """As many as the scheme's `coins`."""
    cover: Residues

    def mark(self, rows: Listed) -> Residues:
        """A random weight for each row, so that one sum stands for a claim on every row."""
        return at(self.marks, rows.places)


def counted(rows: Listed, coins: Coins, tails: Ints, heads: Ints, links: Ints) -> Claim:
    """That each row has `links` arcs coming in from the rows whose class in `tails` is its own in `heads`.

    A row with no links claims nothing.
    """
    marks = coins.mark(rows) * (links > 0).astype(np.int64)
    return Claim([Term(marks * 0 + 1, marks, (tails, heads))], (marks * links).sum())


def confined(inside: Residues, parts: Ints) -> Claim:
    """That no arc joins two parts, among the rows that have 1 and not 0 in `inside`."""
    return Claim([Term(inside, inside, (parts, parts)), Term(inside, 0 - inside)], inside.ring(0))
