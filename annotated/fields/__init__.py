"""Prime fields and the algebra that schemes are built from."""

from annotated.fields.columns import Vector
from annotated.fields.extension import Basis, Extension, Grid
from annotated.fields.fingerprint import Fingerprint
from annotated.fields.hypercube import multilinear
from annotated.fields.modular import DEFAULT_PRIME
from annotated.fields.ntt import Domain
from annotated.fields.polynomial import Polynomial
from annotated.fields.ring import Residues, Ring
from annotated.fields.sumcheck.folding import Folding, Products
from annotated.fields.sumcheck.product_tree import ProductTree
from annotated.fields.sumcheck.rounds import SumCheck
from annotated.fields.sumcheck.tree_layers import TreeProver

__all__ = [
    "DEFAULT_PRIME",
    "Basis",
    "Domain",
    "Extension",
    "Fingerprint",
    "Folding",
    "Grid",
    "Polynomial",
    "ProductTree",
    "Products",
    "Residues",
    "Ring",
    "SumCheck",
    "TreeProver",
    "Vector",
    "multilinear",
]
