"""Registers the interactive schemes."""

from annotated.protocols.core.registry import register
from annotated.protocols.interactive.items import InnerProduct, Intersection, Moment, RangeSum
from annotated.protocols.interactive.triangles import Triangles

for _scheme in (Moment, InnerProduct, Intersection, RangeSum, Triangles):
    register(_scheme)
