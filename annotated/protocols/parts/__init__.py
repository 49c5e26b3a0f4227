"""Sub-protocols that schemes share. Their provers are in `annotated.protocols.proving`."""

from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier
from annotated.protocols.parts.groups import Walk
from annotated.protocols.parts.multisets import EachOnce, EachOnceSketch, EqualMultisets, MultisetSketch
from annotated.protocols.parts.pair_count import PairSketch
from annotated.protocols.parts.witness import CountingScheme, CountingVerifier, EdgeClaims

__all__ = [
    "ColumnSum",
    "CountingScheme",
    "CountingVerifier",
    "EachOnce",
    "EachOnceSketch",
    "EdgeClaims",
    "EqualMultisets",
    "GraphScheme",
    "GraphVerifier",
    "MultisetSketch",
    "PairSketch",
    "Walk",
]
