"""The product of a long vector, proved by one sum-check for each layer of a tree.

Thaler, "Time-Optimal Interactive Proofs for Circuit Evaluation". A node is the product of its four children, so a
layer's extension V and the next one's, W, satisfy V(z) = Σ_x eq(z, x) W(0, x) W(1, x) W(2, x) W(3, x). After that
sum-check the prover states the four values, and two fresh coordinates make one claim of them.

Where round trips have a price, a node has up to 32 children, so that there are fewer layers, and the messages leave out
eq. A sum-check also stops some variables early. The prover then states the children for every value of those, and the
verifier adds up that last sum itself. False values give a true claim with probability at most 1/p for each coordinate
that is then drawn. So the top of the tree is sent whole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from operator import methodcaller
from typing import Any, NamedTuple

from annotated.docstrings import with_field_docs
from annotated.fields.hypercube import multilinear_of, variables_for
from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck.pace import Traffic, in_turn, rounds_traffic
from annotated.fields.sumcheck.rounds import Stretch, SumCheck
from annotated.fields.sumcheck.steps import Dialogue, Draw, Reduction, by_point, played
from annotated.fields.sumcheck.tree_layers import TreeProver

_MOST_CHILD_BITS, _MOST_STATED_BITS = 5, 12


class _Layer(NamedTuple):
    variables: int
    child_bits: int
    drawn: int
    """The coordinates that make one claim of the 2^drawn values that are stated."""


@cache
def _cheapest(top: int, bits: int, price: int) -> tuple[int, tuple[_Layer, ...]]:
    """The layers down to so many bits, after their cost."""
    options = [] if bits else [(0, tuple[_Layer, ...]())]
    for child_bits in range(1, min(bits, _MOST_CHILD_BITS) + 1):
        before, layers = _cheapest(top, bits - child_bits, price)
        cost, drawn = min(
            (rounds_traffic(top + bits - drawn, 1 << child_bits, price).cost(price) + (1 << drawn), drawn)
            for drawn in range(child_bits, min(top + bits, _MOST_STATED_BITS, price.bit_length() + 5) + 1)
        )
        options.append((before + cost + price, (*layers, _Layer(top + bits - drawn, child_bits, drawn))))
    return min(options)


@with_field_docs
@dataclass(frozen=True)
class ProductTree:
    """The form of a proof of the products of some vectors, each with 4^layers entries, of which most may be 1.

    Entry x of vector j has the key x + j·4^layers. All that is left to check is one value of the extension.

    >>> import numpy as np
    >>> from annotated.fields import Ring, TreeProver, multilinear
    >>> ring, keys, leaves, rng = Ring(), np.array([2, 9, 13]), np.array([3, 5, 7]), np.random.default_rng(0)
    >>> tree, prover = ProductTree("product", 2), TreeProver(keys, ring(leaves), 2)
    >>> point, value = tree.reduced(ring([105]), prover, lambda count: ring(rng.integers(2**62, size=count)))
    >>> value.equals(1 + multilinear(point, keys, leaves - 1))
    True
    """

    name: str
    """That of its sections, and of its check."""
    layers: int
    """The number of sum-checks, at the price 0."""
    vectors: int = 1
    """How many products are proved at once."""
    price: int = 0
    """Of a round trip, in field elements."""

    @property
    def top(self) -> int:
        """The variables that tell the vectors apart."""
        return variables_for(self.vectors) if self.vectors > 1 else 0

    def form(self, layer: int) -> SumCheck:
        """The sum-check that leads from this layer to the next. That of the products is number 0."""
        variables, child_bits, _ = self._layers[layer]
        degree = (1 << child_bits) + (not self.price)
        return SumCheck(self.name, variables, degree, (Stretch(variables),) * bool(self.price), self.price)

    @cached_property
    def _layers(self) -> tuple[_Layer, ...]:
        if self.price:
            return _cheapest(self.top, 2 * self.layers, self.price)[1]
        return tuple(_Layer(self.top + 2 * layer, 2, 2) for layer in range(self.layers))

    def traffic(self) -> Traffic:
        """What the prover sends, and in how many rounds."""
        rounds = (
            rounds_traffic(own.variables, (1 << own.child_bits) + (not self.price), self.price)
            for own in self._layers
        )
        stated = (Traffic(1 << own.drawn, 1, own.drawn) for own in self._layers)
        return in_turn(Traffic(0, 0, self.top), *rounds, *stated)

    @property
    def degree(self) -> int:
        """A false product leaves a true claim with probability at most this over p, in each lane."""
        return self.traffic().degree

    @property
    def most_degree(self) -> int:
        """At any price but 0. A layer below m variables has at most 2^a·m + a for its a bits, and 2^a / a < 7."""
        return self.top + sum(7 * (self.top + above) + 1 for above in range(2 * self.layers))

    def dialogue(self, products: Residues) -> Dialogue[tuple[Residues, Residues]]:
        """From the claimed products to a point and the claimed extension there. The witness has a `layer` method."""
        point = yield Draw(self.top)
        value, splits = 1 + multilinear_of(point, products - 1), [own.child_bits for own in self._layers]
        for number, (variables, child_bits, drawn) in enumerate(self._layers):
            start = methodcaller("layer", number, point, *[splits] * bool(self.price))
            term = partial(_nodes, point[variables:])
            at, children = yield by_point(Reduction(self.form(number), value, 1 << drawn, term, start), point)
            which = yield Draw(drawn)
            point, value = joined(which[:child_bits], at, which[child_bits:]), multilinear_of(which, children)
            del children  # there may be thousands, and vcost has no room to keep them
        return point, value

    talk = dialogue  # its released name

    def reduced(
        self, products: Residues, prover: TreeProver, draw: Callable[[int], Residues]
    ) -> tuple[Residues, Residues] | None:
        """Play both parties here, with challenges from `draw`. Returns the claim that is left, or None to reject."""
        failed = []

        def take(step: Draw | Reduction) -> object:
            if isinstance(step, Draw):
                return draw(step.count)
            folding, point = step.start(prover), draw(step.form.variables)
            claim: Any = step.total
            for part in step.form.rounds():
                z = None if step.weights is None else step.weights[part]
                claim = step.form.next_claim(claim, point[part], [folding.joint(len(point[part]))[1:]], z)
                for variable in range(part.start, part.stop):
                    folding.bind(point[variable])
            values = folding.values()
            failed.append(claim is None or not claim.equals(step.term(point, values)))
            return point, values

        claim = played(self.dialogue(products), take)
        return None if any(failed) else claim


def _nodes(later: Residues, _: Residues, children: Residues) -> Residues:
    """The extension of the products, in the variables that the sum-check has left."""
    children = children.reshape(1 << len(later), -1)
    while children.shape[1] > 1:
        children = children[:, ::2] * children[:, 1::2]
    return multilinear_of(later, children.reshape(-1))
