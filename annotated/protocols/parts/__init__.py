"""Sub-protocols that schemes share. Their provers are in `annotated.protocols.proving`."""

from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier

__all__ = ["ColumnSum", "GraphScheme", "GraphVerifier"]
