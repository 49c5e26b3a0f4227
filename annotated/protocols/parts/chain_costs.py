"""What the polynomial of a chain costs, as `chains` computes it."""

from annotated.fields import Grid, Polynomial
from annotated.fields.ntt import power_of_two
from annotated.protocols.core.costs import Costs, calls

# In vectorised products: sorting an arc, and a value's share of the copies and products round a transform.
_ARC_WORK = 200
_VALUE_WORK = 16
_HOP_WORK = calls(100)


def chain_costs(form: Polynomial, grid: Grid, arcs: int, chains: int = 1) -> Costs:
    """For the sum of this many chains through about this many arcs. The sketches are not included."""
    points, hops = power_of_two(form.shape[0]), len(form.degrees) - 1
    columns, earlier = min(grid.s, max(1, arcs)), points ** max(hops, 1)
    work = columns * points ** (hops + 1) * (_VALUE_WORK + grid.shift) + 2 * arcs * points**hops
    each = max(hops, 1) * (_HOP_WORK + _ARC_WORK * arcs)
    return Costs.of_polynomial(form) + Costs(work=chains * (work + each), prover_cells=3 * columns * earlier)
