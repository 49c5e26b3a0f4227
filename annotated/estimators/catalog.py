"""Every problem that has an estimator, its algorithms, and the options that each takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from annotated.errors import InputError
from annotated.estimators import caro_wei, conflicts, items, triangles
from annotated.estimators.coloring import streamed
from annotated.estimators.context import Outcome, Run
from annotated.estimators.digraphs import feedback, sinks, toposort
from annotated.estimators.kernels import approximate, exact
from annotated.estimators.settings import Settings
from annotated.streams.limits import shown

Input = Literal["items", "edges", "arcs", "sets", "colouring"]


@dataclass(frozen=True)
class Algorithm:
    name: str
    run: Callable[[Run], Outcome]
    summary: str
    options: str = ""
    """Those it takes, besides the ones that all do."""
    passes: int | None = 1
    """The most that it makes by default; None if that depends on the input."""
    default_if: Callable[[Settings, bool], bool] = lambda settings, deletions: True


@dataclass(frozen=True)
class Problem:
    name: str
    inputs: tuple[Input, ...]
    algorithms: Sequence[Algorithm]
    """The default is the first whose `default_if` holds."""
    output: str = ""
    """What a record of the long answer is, if there is one."""

    def algorithm(self, settings: Settings, deletions: bool) -> Algorithm:
        for algorithm in self.algorithms:
            if algorithm.name == settings.algorithm or (
                settings.algorithm is None and algorithm.default_if(settings, deletions)
            ):
                return algorithm
        names = ", ".join(algorithm.name for algorithm in self.algorithms)
        if settings.algorithm is None:
            raise InputError(f"{self.name} has no estimator for these options; it has {names}")
        raise InputError(f"{self.name} has no algorithm {shown(settings.algorithm)}; it has {names}")


_ACCURACY = "epsilon failure"
_SAMPLING = "epsilon failure constants at_least"
_KERNEL = "k failure constants"
_PARTITION = "epsilon constants"

PROBLEMS = (
    Problem("distinct", ("items",), [Algorithm("l0", items.distinct, "count a hashed sample", _ACCURACY)]),
    Problem(
        "sample",
        ("items",),
        [Algorithm("l0", items.sample, "k uniform distinct items", "k failure")],
        "item, and count if there are deltas",
    ),
    Problem(
        "support",
        ("items",),
        [Algorithm("sparse-recovery", items.support, "all items, if at most k are left", "k failure")],
        "item, count",
    ),
    Problem(
        "heavy-hitters",
        ("items",),
        [
            Algorithm(
                "misra-gries", items.heavy_hitters, "items with a fraction of the total", "fraction epsilon"
            )
        ],
        "item, least count",
    ),
    Problem(
        "max-frequency",
        ("items",),
        [Algorithm("misra-gries", items.max_frequency, "the largest count", "epsilon")],
        "item, least count",
    ),
    Problem(
        "count",
        ("items",),
        [Algorithm("count-median", items.count, "one item's count", f"item {_ACCURACY}")],
    ),
    Problem(
        "moment",
        ("items",),
        [
            Algorithm(
                "ams",
                items.second_moment,
                "k = 2",
                f"k {_ACCURACY}",
                1,
                lambda settings, _: settings.k in (None, 2),
            ),
            Algorithm(
                "l1",
                items.l1_norm,
                "k = 1: the sum of the counts' sizes",
                f"k {_ACCURACY}",
                1,
                lambda settings, _: settings.k == 1,
            ),
        ],
    ),
    Problem(
        "triangles",
        ("edges",),
        [
            Algorithm("six-pass", triangles.six_pass, "space mκ/T", f"{_SAMPLING} degeneracy", 6),
            Algorithm(
                "degree-oracle",
                triangles.with_degree_oracle,
                "three passes, and one to build the oracle",
                f"{_SAMPLING} degeneracy",
                4,
            ),
        ],
    ),
    Problem(
        "matching",
        ("edges",),
        [
            Algorithm(
                "kernel",
                exact.matching,
                "exact if at most k edges",
                f"{_KERNEL} epsilon weighted",
                1,
                lambda settings, _: settings.k is not None,
            ),
            Algorithm(
                "arboricity",
                approximate.bounded_arboricity,
                "the size alone, for sparse graphs",
                f"arboricity {_ACCURACY} constants",
                1,
                lambda settings, _: settings.arboricity is not None,
            ),
            Algorithm(
                "large",
                approximate.large,
                "space n²/factor³",
                f"{_SAMPLING} factor weighted",
                1,
                lambda settings, deletions: bool(
                    deletions or settings.factor or settings.at_least or settings.weighted
                ),
            ),
            Algorithm("greedy", approximate.greedy, "half the maximum, without deletions"),
        ],
        "the two ends, and any weight",
    ),
    Problem(
        "b-matching",
        ("edges",),
        [Algorithm("kernel", exact.b_matching, "exact if at most k edges", f"{_KERNEL} b")],
        "the two ends",
    ),
    Problem(
        "vertex-cover",
        ("edges",),
        [Algorithm("kernel", exact.vertex_cover, "exact if at most k vertices", _KERNEL)],
        "vertex",
    ),
    Problem(
        "hitting-set",
        ("sets",),
        [Algorithm("kernel", exact.hitting_set, "exact if at most k vertices", f"{_KERNEL} max_size")],
        "vertex",
    ),
    Problem(
        "hypergraph-matching",
        ("sets",),
        [Algorithm("kernel", exact.hypergraph_matching, "exact if at most k edges", f"{_KERNEL} max_size")],
        "an edge's vertices",
    ),
    Problem(
        "kernel",
        ("edges",),
        [
            Algorithm(
                "contraction",
                exact.contraction_kernel,
                "keeps any contraction-closed optimum of k vertices",
                "k failure",
                1,
                lambda settings, _: settings.k is not None,
            ),
            Algorithm(
                "sample", exact.subgraph_sample, "an edge for each set of colours", "colors rounds max_size"
            ),
        ],
        "the two ends",
    ),
    Problem(
        "caro-wei",
        ("edges",),
        [
            Algorithm(
                "edge-arrival",
                caro_wei.edge_arrival,
                "the degrees of sampled vertices",
                f"{_SAMPLING} factor multigraph",
            ),
            Algorithm(
                "vertex-arrival",
                caro_wei.vertex_arrival,
                "a bound on the independence number in space log³ n",
                f"{_ACCURACY} constants arrange",
            ),
        ],
    ),
    Problem(
        "conflicts",
        ("edges", "colouring"),
        [
            Algorithm(
                "table", conflicts.from_table, "any order, keeping every colour", f"{_ACCURACY} multigraph"
            ),
            Algorithm("vertex-arrival", conflicts.vertex_arrival, "space n²/T", f"{_SAMPLING} arrange"),
            Algorithm(
                "degree-oracle",
                conflicts.with_degree_oracle,
                "space m/T, and a pass to build the oracle",
                f"{_SAMPLING} arrange",
                2,
            ),
            Algorithm("random-order", conflicts.random_order, "space n/√T", f"{_SAMPLING} arrange"),
            Algorithm(
                "valid-or-far",
                conflicts.valid_or_far,
                "is the colouring proper, or far from it?",
                f"{_ACCURACY} constants arrange",
            ),
        ],
    ),
    Problem(
        "sink",
        ("arcs",),
        [
            Algorithm("passes", sinks.in_passes, "space n^(1/p) in 2p − 1 passes", "passes failure", 3),
            Algorithm("random-order", sinks.in_random_order, "space log n", "failure arrange"),
        ],
        "vertex",
    ),
    Problem(
        "acyclic",
        ("arcs",),
        [Algorithm("in-degrees", feedback.acyclic, "for tournaments")],
        "vertex, in order",
    ),
    Problem(
        "feedback-arcs",
        ("arcs",),
        [
            Algorithm("kwiksort", feedback.kwiksort, "space n^(1 + 1/p) in p passes", "passes constants", 3),
            Algorithm(
                "sketch",
                feedback.sketched_feedback,
                "tries every order of a few vertices",
                f"{_ACCURACY} constants",
            ),
        ],
        "vertex, in order",
    ),
    Problem(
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
        ],
        "vertex, in order",
    ),
    Problem(
        "rank-aggregation",
        ("sets",),
        [
            Algorithm(
                "sketch",
                feedback.rank_aggregation,
                "tries every order of a few candidates",
                f"{_ACCURACY} constants",
            )
        ],
        "candidate, in order",
    ),
    Problem(
        "coloring",
        ("edges",),
        [
            Algorithm(
                "partition",
                streamed.partition,
                "about degeneracy colours",
                f"{_PARTITION} degeneracy",
                1,
                lambda settings, _: settings.cluster is None,
            ),
            Algorithm("cluster", streamed.on_cluster, "the same over Dask", f"{_PARTITION} cluster"),
            Algorithm("queries", streamed.by_queries, "the same from n^(3/2) queries", _PARTITION),
            Algorithm(
                "robust-palettes",
                streamed.robust_palettes,
                "3Δ³ colours against an adversary",
                "max_degree failure constants",
            ),
            Algorithm(
                "robust-switching",
                streamed.robust_switching,
                "Δ^power colours against an adversary",
                "power max_updates constants",
            ),
        ],
        "vertex, colour",
    ),
)


def problem_named(name: str) -> Problem:
    for problem in PROBLEMS:
        if problem.name == name:
            return problem
    raise InputError(
        f"there is no estimator for {shown(name)}; there are for {', '.join(p.name for p in PROBLEMS)}"
    )
