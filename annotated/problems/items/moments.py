"""Frequency moments and inner products."""

from pydantic import Field

from annotated.problems.base import Parameters, Problem
from annotated.problems.examples import item_example


class MomentParameters(Parameters):
    k: int = Field(2, ge=1, le=10_000, description="The power.")


MOMENT = Problem(
    "moment",
    "the sum of the k-th powers of the items' counts",
    ("items",),
    item_example(1),
    MomentParameters,
    degree=lambda parameters: parameters.k,
)


INNER_PRODUCT = Problem(
    "inner-product",
    "the sum over items of the product of their two counts",
    ("items", "items"),
    item_example(2),
    degree=2,
)
