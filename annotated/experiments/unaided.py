"""The point of a tradeoff that has no proof: the problem's estimator."""

import time
from fractions import Fraction

from annotated import progress
from annotated.api.run import run
from annotated.errors import InputError
from annotated.estimators import baseline
from annotated.experiments.points import Point
from annotated.protocols import Example

_POINT_OPTIONS = ("space", "rows", "max_seconds")


def estimator_point(problem: str, example: Example, n: int) -> Point | str | None:
    """The estimator's space and its error against the verified answer; or why it did not run; or None."""
    options = {name: value for name, value in example.options.items() if name not in _POINT_OPTIONS}
    try:
        with progress.without_notes():  # the input has been described once already
            start = time.perf_counter()
            estimate = baseline(problem, *example.sources, **options)
            seconds = time.perf_counter() - start
            if estimate is None or not isinstance(estimate.answer, int | float):
                return None
            exact = Fraction(run(problem, *example.sources, **options).answer or 0)
    except InputError as error:
        return f"did not run: {error}"
    error_share = float(abs(Fraction(estimate.answer) - exact) / max(Fraction(1), abs(exact)))
    costs = 0, estimate.space_bytes
    return Point(
        f"estimate ({estimate.algorithm})",
        n,
        {"passes": estimate.passes},
        True,
        *costs,
        *costs,
        soundness_error=0,
        sketch_seconds=seconds,
        relative_error=error_share,
    )
