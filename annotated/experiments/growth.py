"""How a scheme's costs grow with n, beside what its theorem says."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from annotated import progress
from annotated.adversaries.instances import checked_size, on_graph
from annotated.api.keywords import TradeoffOptions
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.experiments import plots
from annotated.experiments.formulas import StatedCosts
from annotated.experiments.points import Point, point_of
from annotated.experiments.reports.costs import Exponents, Sweep
from annotated.experiments.tradeoffs import (
    chosen_schemes,
    generating,
    loaded_job,
    nothing_to_run,
    possible_plans,
)
from annotated.protocols import Costs, Scheme, find_problem
from annotated.protocols.core.plan import Plan

# Powers of four, so that t = √n is a power of two.
_GRAPH_SIZES = (16, 64, 256, 1024)
_ITEM_SIZES = (1 << 10, 1 << 12, 1 << 14, 1 << 16)
# Logarithms, which a stated exponent leaves out, add up to this much at such sizes.
_SLACK = 0.25


@taking(TradeoffOptions)
@progress.in_notebook()
def sweep(
    problem: str,
    *,
    sizes: Sequence[int] | None = None,
    scheme: str | Sequence[str] | None = None,
    plot: plots.Plot = None,
    width: float = plots.WIDTH,
    density: float | None = None,
    **options: Unpack[TradeoffOptions],
) -> Sweep:
    """Run each scheme on generated inputs of these sizes, with t near √n, and fit its costs to powers of n.

    >>> (fit,) = sweep("moment", scheme="sumcheck", sizes=[1024, 4096]).exponents
    >>> round(fit.hcost, 1), fit.stated_hcost
    (0.5, 0.5)
    """
    asked = find_problem(problem)
    if options.get("n") is not None:
        raise InputError("a sweep takes --sizes, not --n")
    if sizes is None:
        sizes = _GRAPH_SIZES if on_graph(asked) else _ITEM_SIZES
    sizes = sorted(set(map(checked_size, sizes)))
    if len(sizes) < 2:
        raise InputError("a sweep needs at least two different sizes")
    chosen, skipped = chosen_schemes(problem, scheme)
    report = Sweep(problem, options.get("seed"), [], [], skipped)
    with plots.axes_at(plot, (), width, 2) as axes, generating(problem, density, (), sizes[-1]):
        for kind in chosen:
            runs = [_run(kind, n, options) for n in sizes]
            possible = [run for run in runs if not isinstance(run, str)]
            if len({point.n for _, point in possible}) < 2:
                skipped[kind.name] = next(
                    (run for run in runs if isinstance(run, str)), "ran at one size only"
                )
            else:
                report.points.extend(point for _, point in possible)
                report.exponents.append(_fit(kind, possible))
        if not report.exponents:
            raise nothing_to_run(skipped)
        if axes is not None:
            plots.draw_sweep(axes, report)
    return report


def _run(scheme: type[Scheme], n: int, options: Mapping[str, Any]) -> tuple[Plan, Point] | str:
    with loaded_job([scheme], (), options, n) as job:
        plans = possible_plans(job, scheme)
        if isinstance(plans, str):
            return plans
        at_root = _at_root(plans[0].scheme)
        plan = min(plans, key=lambda plan: (at_root * _distance_from_root(plan), plan.hcost + plan.vcost))
        return plan, point_of(job, plan, warm=False)


def _at_root(scheme: Scheme) -> bool:
    """Whether t alone sets the costs. If not, the theorem is about the best balance, and so is the sweep."""
    return len(scheme.shape) == 1 and StatedCosts(scheme.formula).uses_rows


def _distance_from_root(plan: Plan) -> float:
    return abs(math.log2(plan.scheme.grid.t**2 / plan.scheme.task.n))


def _fit(scheme: type[Scheme], runs: list[tuple[Plan, Point]]) -> Exponents:
    measured = [run for run in runs if run[1].measured]
    used = measured if len(measured) > 1 else runs
    sizes = [point.n for _, point in used]

    def slope(values: list[int]) -> float:
        return round(float(np.polyfit(np.log(sizes), np.log(np.maximum(values, 1)), 1)[0]), 3) + 0.0

    rows = slope([plan.scheme.grid.t for plan, _ in used])
    updates = slope([plan.scheme.task.size.updates for plan, _ in used])
    growth = {"n": 1, "m": updates, "N": updates}
    formula = StatedCosts(scheme.formula, used[0][0].scheme.task)
    if _at_root(used[0][0].scheme):
        stated = formula.exponents(growth | {"t": rows, "s": 1 - rows})
    else:
        stated = formula.balanced(growth)
    # The proof's header and the verifier's registers never grow, and would flatten the slope at small n.
    fixed = Costs()
    fitted = (
        slope([point.hcost_bytes - fixed.hcost(plan.primes) for plan, point in used]),
        slope([point.vcost_bytes - fixed.vcost(len(plan.lanes)) for plan, point in used]),
    )
    costs = zip(("hcost", "vcost"), fitted, stated, strict=True)
    above = [name for name, found, own in costs if own is not None and found > own + _SLACK]
    source, formula_text = scheme.source, str(scheme.formula)
    return Exponents(
        scheme.name, source, formula_text, sizes, used is measured, rows, *fitted, *stated, above
    )
