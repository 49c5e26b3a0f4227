"""Prime fields and the algebra that schemes are built from."""

from annotated.fields.columns import Vector
from annotated.fields.extension import Basis, Extension, Grid
from annotated.fields.fingerprint import Fingerprint
from annotated.fields.folding import Folding, Products
from annotated.fields.hypercube import multilinear
from annotated.fields.modular import DEFAULT_PRIME
from annotated.fields.ntt import Domain
from annotated.fields.ring import Residues, Ring
from annotated.fields.rounds import SumCheck
from annotated.fields.sumcheck import Polynomial

__all__ = [
    "DEFAULT_PRIME",
    "Basis",
    "Domain",
    "Extension",
    "Fingerprint",
    "Folding",
    "Grid",
    "Polynomial",
    "Products",
    "Residues",
    "Ring",
    "SumCheck",
    "Vector",
    "multilinear",
]
