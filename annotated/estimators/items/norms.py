"""The first and second moments of the counts."""

from annotated.errors import InputError
from annotated.estimators import tails
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.items.keyed import KeyedItems
from annotated.estimators.sketches.squares import VARIANCE, SquareSketch
from annotated.estimators.sketches.stable import MAX_ITEMS, MAX_NORM, L1Sketch


@algorithm(
    "l1",
    "k = 1: the sum of the counts' sizes",
    "k epsilon failure",
    default_if=lambda settings, _: settings.k == 1,
)
def l1_norm(run: Run) -> Outcome:
    items, error = KeyedItems(run), run.settings.error
    if not run.stream.has_deltas:
        run.hold("counter", 8)
        total = sum(len(chunk.keys) for chunk in items.chunks())
        return Outcome(total, "exact: without deltas, a counter is enough")
    rows = tails.cauchy_rows(error, run.settings.failure)
    run.afford(8 * rows)
    sketch = L1Sketch(rows, run.key())
    run.hold("sketch", sketch)
    for chunk in items.chunks():
        assert chunk.deltas is not None
        sketch.add(chunk.keys, chunk.deltas)
    if sketch.norm() > MAX_NORM:
        raise InputError(f"{run.stream.name}: the l1 norm is beyond the sketch's limit of 2^44")
    answer = tails.whole(sketch.norm(), error)
    if min(items.most, run.known_length or answer, answer) > MAX_ITEMS:
        return Outcome(answer, "over 2^28 items may be left, and then the estimate is too low", "none")
    return Outcome(answer, f"within {percent(error)}", "proved", {"rows": rows})


@algorithm("ams", "k = 2", "k epsilon failure", default_if=lambda settings, _: settings.k in (None, 2))
def second_moment(run: Run) -> Outcome:
    rows, width = tails.median_of_means(VARIANCE, run.settings.error, run.settings.failure)
    run.afford(8 * rows * width)
    sketch = SquareSketch(rows, width, run.key())
    run.hold("sketch", sketch)
    for chunk in KeyedItems(run).chunks():
        sketch.add(chunk.keys, chunk.deltas)
    return Outcome(sketch.moment(), f"within {percent(run.settings.error)}", "proved", {"rows": rows})
