"""Random instances that suit the schemes for ordered streams as well."""

import numpy as np

from annotated.protocols.examples import example_graph
from annotated.protocols.problem import Example


def ordered_example(n: int, seed: int, ends: list[int], **options: int) -> Example:
    """A graph in which the edges at the vertices `ends` come first."""
    edges = np.concatenate([np.column_stack(block.ids) for block in example_graph(n, seed).blocks()])
    later = ~np.isin(edges, ends).any(axis=1)
    return Example((edges[np.argsort(later, kind="stable")],), {"n": n, **options})
