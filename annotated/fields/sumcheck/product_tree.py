"""The product of a long vector, proved by one sum-check for each layer of a tree.

Thaler, "Time-Optimal Interactive Proofs for Circuit Evaluation". A node is the product of its four children, so a
layer's extension V and the next one's, W, satisfy V(z) = Σ_x eq(z, x) W(0, x) W(1, x) W(2, x) W(3, x). After that
sum-check the prover states the four values, and two fresh coordinates make one claim of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import methodcaller

from annotated.docstrings import with_field_docs
from annotated.fields.hypercube import equality, multilinear_of, variables_for
from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck.rounds import SumCheck
from annotated.fields.sumcheck.steps import Dialogue, Draw, Reduction, played
from annotated.fields.sumcheck.tree_layers import TreeProver

CHILDREN = 4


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
    """The number of sum-checks."""
    vectors: int = 1
    """How many products are proved at once."""

    @property
    def top(self) -> int:
        """The variables that tell the vectors apart."""
        return variables_for(self.vectors) if self.vectors > 1 else 0

    def form(self, layer: int) -> SumCheck:
        """The sum-check that leads from this layer to the next. That of the products is number 0."""
        return SumCheck(self.name, self.top + 2 * layer, CHILDREN + 1)

    @property
    def degree(self) -> int:
        """A false product leaves a true claim with probability at most this over p, in each lane."""
        return self.top + sum(self.form(layer).size + 2 for layer in range(self.layers))

    def dialogue(self, products: Residues) -> Dialogue[tuple[Residues, Residues]]:
        """From the claimed products to a point and the claimed extension there. The witness has a `layer` method."""
        point = yield Draw(self.top)
        value = 1 + multilinear_of(point, products - 1)
        for layer in range(self.layers):
            start = methodcaller("layer", layer, point)
            at, children = yield Reduction(self.form(layer), value, CHILDREN, partial(_node, point), start)
            which = yield Draw(2)
            point, value = joined(which, at), multilinear_of(which, children)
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
            claim = step.form.last_claim(step.total, point, lambda: [folding.polynomial()[1:]], folding.bind)
            values = folding.values()
            failed.append(claim is None or not claim.equals(step.term(point, values)))
            return point, values

        claim = played(self.dialogue(products), take)
        return None if any(failed) else claim


def _node(parent: Residues, point: Residues, children: Residues) -> Residues:
    return equality(parent, point) * children.product()
