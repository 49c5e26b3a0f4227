"""The point of a tradeoff that has no proof: the problem's estimator."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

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
        with _without_notes():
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


@contextmanager
def _without_notes() -> Iterator[None]:
    """The input has been described once already."""
    log = logging.getLogger("annotated")
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        log.setLevel(level)
