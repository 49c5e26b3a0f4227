"""The estimators for streams of items."""

from annotated.estimators.catalog.entries import ACCURACY, Algorithm, Entry
from annotated.estimators.items import frequent, norms, present
from annotated.estimators.settings import Settings


def _inserting(settings: Settings, deletions: bool) -> bool:
    return not deletions


PROBLEMS = (
    Entry(
        "distinct",
        ("items",),
        [
            Algorithm(
                "loglog",
                present.distinct_by_registers,
                "a byte a register, without deletions",
                ACCURACY,
                1,
                _inserting,
            ),
            Algorithm("l0", present.distinct_by_sample, "count a hashed sample", ACCURACY),
        ],
    ),
    Entry(
        "sample",
        ("items",),
        [Algorithm("l0", present.sample, "k uniform distinct items", "k failure")],
        "item, and count if there are deltas",
    ),
    Entry(
        "support",
        ("items",),
        [Algorithm("sparse-recovery", present.support, "all items, if at most k are left", "k failure")],
        "item, count",
    ),
    Entry(
        "heavy-hitters",
        ("items",),
        [
            Algorithm(
                "misra-gries",
                frequent.heavy_hitters,
                "items with a fraction of the total",
                "fraction epsilon",
            )
        ],
        "item, least count",
    ),
    Entry(
        "max-frequency",
        ("items",),
        [Algorithm("misra-gries", frequent.max_frequency, "the largest count", "epsilon")],
        "item, least count",
    ),
    Entry(
        "count",
        ("items",),
        [
            Algorithm(
                "counter",
                frequent.count_exactly,
                "exact, since the item is known beforehand",
                "item",
                1,
                lambda settings, _: not settings.model_fields_set & {"epsilon", "failure"},
            ),
            Algorithm(
                "count-min",
                frequent.count_min,
                "a sketch of all items, without deletions",
                f"item {ACCURACY}",
                1,
                _inserting,
            ),
            Algorithm("count-median", frequent.count_median, "a sketch of all items", f"item {ACCURACY}"),
        ],
    ),
    Entry(
        "moment",
        ("items",),
        [
            Algorithm(
                "ams",
                norms.second_moment,
                "k = 2",
                f"k {ACCURACY}",
                1,
                lambda settings, _: settings.k in (None, 2),
            ),
            Algorithm(
                "l1",
                norms.l1_norm,
                "k = 1: the sum of the counts' sizes",
                f"k {ACCURACY}",
                1,
                lambda settings, _: settings.k == 1,
            ),
        ],
    ),
)
