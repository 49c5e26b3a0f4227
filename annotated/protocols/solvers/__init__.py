"""Plain graph solvers for provers, which hold the whole graph in memory.

Each is deterministic and returns a witness that a protocol can turn into an annotation.
"""

from annotated.protocols.solvers.adjacency import Adjacency
from annotated.protocols.solvers.forest import spanning_forest
from annotated.protocols.solvers.independent_set import greedy_independent_set
from annotated.protocols.solvers.matching import maximum_matching
from annotated.protocols.solvers.ordering import order_or_cycle
from annotated.protocols.solvers.paths import shortest_paths

__all__ = [
    "Adjacency",
    "greedy_independent_set",
    "maximum_matching",
    "order_or_cycle",
    "shortest_paths",
    "spanning_forest",
]
