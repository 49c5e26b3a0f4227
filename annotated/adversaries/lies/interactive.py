"""Lies for the interactive schemes. Those about surplus copies are in `support`."""

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.protocols.interactive.sums.provers import IntervalProver


@lie(IntervalProver)
def other_interval(prover: IntervalProver) -> bool:
    """Prove the true sum of an interval that ends just before the last key in the one that was asked."""
    start, stop = prover.ends
    keys = prover.frequencies[0].entries()[0].view(np.uint64)
    inside = keys[(keys >= start) & (keys < stop)]
    prover.ends = start, int(inside.max(initial=0))
    return len(inside) > 0
