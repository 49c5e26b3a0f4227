"""The estimators that order vertices or candidates."""

from annotated.estimators.catalog.entries import ACCURACY, Algorithm, Entry
from annotated.estimators.digraphs import feedback, short_paths, sinks, toposort

_PATH = "source target passes arrange"

PROBLEMS = (
    Entry(
        "sink",
        ("arcs",),
        [
            Algorithm("passes", sinks.in_passes, "space n^(1/p) in 2p − 1 passes", "passes failure", 3),
            Algorithm("random-order", sinks.in_random_order, "space log n", "failure arrange"),
            Algorithm(
                "descent",
                sinks.by_descent,
                "the same by halving the distance to the sink",
                "failure constants arrange",
            ),
        ],
        "vertex",
    ),
    Entry(
        "short-path",
        ("arcs",),
        [Algorithm("random-order", short_paths.in_random_order, "2p + 2 arcs in p passes", _PATH, 3)],
    ),
    Entry(
        "acyclic",
        ("arcs",),
        [Algorithm("in-degrees", feedback.acyclic, "for tournaments")],
        "vertex, in order",
    ),
    Entry(
        "feedback-arcs",
        ("arcs",),
        [
            Algorithm("kwiksort", feedback.kwiksort, "space n^(1 + 1/p) in p passes", "passes constants", 3),
            Algorithm(
                "sketch",
                feedback.sketched_feedback,
                "tries every order of a few vertices",
                f"{ACCURACY} constants",
            ),
        ],
        "vertex, in order",
    ),
    Entry(
        "toposort",
        ("arcs",),
        [
            Algorithm(
                "reduction",
                toposort.by_reduction,
                "space n^(3/2) for a planted DAG in random order",
                "arrange",
            ),
            Algorithm(
                "degrees", toposort.by_degrees, "space n^(3/2)·√q in any order", "failure constants", 3
            ),
            Algorithm("quicksort", toposort.by_quicksort, "space n/q in any order", "constants", None),
            Algorithm(
                "by-density",
                toposort.by_density,
                "one of those two, by q: space n^(4/3)",
                "failure constants",
                None,
            ),
        ],
        "vertex, in order",
    ),
    Entry(
        "rank-aggregation",
        ("sets",),
        [
            Algorithm(
                "sketch",
                feedback.rank_aggregation,
                "tries every order of a few candidates",
                f"{ACCURACY} constants",
            )
        ],
        "candidate, in order",
    ),
)
