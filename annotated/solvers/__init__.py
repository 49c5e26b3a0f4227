"""Plain graph solvers for provers, which hold the whole graph in memory.

Each is deterministic and returns a witness that a protocol can turn into an annotation.
"""

from annotated.solvers.adjacency import Adjacency
from annotated.solvers.forest import spanning_forest
from annotated.solvers.independent_set import greedy_independent_set
from annotated.solvers.matching import maximum_matching
from annotated.solvers.ordering import order_or_cycle
from annotated.solvers.paths import shortest_paths

__all__ = [
    "Adjacency",
    "greedy_independent_set",
    "maximum_matching",
    "order_or_cycle",
    "shortest_paths",
    "spanning_forest",
]
