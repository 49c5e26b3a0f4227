"""Every problem that has an estimator, its algorithms, and the options that each takes."""

from annotated.errors import InputError
from annotated.estimators.catalog import colorings, graphs, items, orders
from annotated.estimators.catalog.entries import Algorithm, Entry
from annotated.streams.limits import shown

__all__ = ["PROBLEMS", "Algorithm", "Entry", "problem_named"]

PROBLEMS = (*items.PROBLEMS, *graphs.PROBLEMS, *orders.PROBLEMS, *colorings.PROBLEMS)


def problem_named(name: str) -> Entry:
    for problem in PROBLEMS:
        if problem.name == name:
            return problem
    raise InputError(
        f"there is no estimator for {shown(name)}; there are for {', '.join(p.name for p in PROBLEMS)}"
    )
