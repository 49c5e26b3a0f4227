"""The sum of a low-degree function of the entries of some vectors, at any h·v = n."""

from dataclasses import dataclass

from annotated.docstrings import with_field_docs
from annotated.fields import Basis, Extension, Grid, Polynomial, Residues
from annotated.fields.columns import Term, column_work, product_work
from annotated.fields.extension import BLOCK
from annotated.fields.ring import blocks
from annotated.protocols import Costs, Receiver


def product(*vectors: Residues) -> Residues:
    return vectors[0] * vectors[-1]


@with_field_docs
@dataclass(frozen=True)
class ColumnSum:
    """Σ_i term(f_i, g_i, ...) is the total of P(X) = Σ_y term(f̃(X, y), g̃(X, y), ...).

    The prover sends P, and the verifier computes P(r) from its sketches f̃(r, ·), g̃(r, ·), ... The sum
    includes the padding of the grid, where every vector is zero. By default it is the inner product of two
    vectors, or of one with itself.
    """

    name: str
    """That of its polynomial, and of its check."""
    grid: Grid
    """How the ids are laid out."""
    term: Term = product
    """The function that is summed. It takes and returns `Residues`."""
    degree: int = 2
    """The total degree of `term`."""

    @property
    def polynomial(self) -> Polynomial:
        """The form of P."""
        return Polynomial.of_products(self.name, [self.grid.t], self.degree)

    def costs(self, entries: int, vectors: int = 2) -> Costs:
        """Those of the polynomial, for vectors with about this many entries. The sketches are not included."""
        if self.term is product:
            work = product_work(self.grid, entries)
        else:
            work = min(self.grid.s, entries) * column_work(self.grid.t, self.degree, vectors)
        return Costs.of_polynomial(self.polynomial) + Costs(work=work)

    def check(self, proof: Receiver, basis: Basis, *sketches: Extension) -> Residues:
        """Read P, check it against sketches taken at `basis`, and return the sum."""
        expected = basis.point.ring(0)
        for block in blocks(self.grid.s, BLOCK):
            expected += self.term(*(sketch.values[block] for sketch in sketches)).sum()
        return proof.polynomial(self.polynomial, [basis.point], expected)
