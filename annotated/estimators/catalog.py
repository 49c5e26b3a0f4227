"""Every problem that has an estimator, and its algorithms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from annotated.errors import InputError
from annotated.estimators import caro_wei, conflicts
from annotated.estimators.coloring import clique, local, streamed
from annotated.estimators.context import Algorithm
from annotated.estimators.digraphs import feedback, short_paths, sinks, toposort
from annotated.estimators.items import frequent, norms, present
from annotated.estimators.kernels import approximate, arboricity, exact
from annotated.estimators.settings import Settings
from annotated.estimators.triangles import oracle, six_pass
from annotated.streams.limits import shown

Input = Literal["items", "edges", "arcs", "sets", "colouring"]


@dataclass(frozen=True)
class Entry:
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


PROBLEMS = (
    Entry("distinct", ("items",), [present.distinct_by_registers, present.distinct_by_sample]),
    Entry("sample", ("items",), [present.sample], "item, and count if there are deltas"),
    Entry("support", ("items",), [present.support], "item, count"),
    Entry("heavy-hitters", ("items",), [frequent.heavy_hitters], "item, least count"),
    Entry("max-frequency", ("items",), [frequent.max_frequency], "item, least count"),
    Entry("count", ("items",), [frequent.count_exactly, frequent.count_min, frequent.count_median]),
    Entry("moment", ("items",), [norms.second_moment, norms.l1_norm]),
    Entry("triangles", ("edges",), [six_pass.six_pass, oracle.with_degree_oracle]),
    Entry(
        "matching",
        ("edges",),
        [
            exact.matching,
            arboricity.bounded_arboricity,
            arboricity.with_exact_kernel,
            approximate.large,
            approximate.greedy,
        ],
        "the two ends, and any weight",
    ),
    Entry("b-matching", ("edges",), [exact.b_matching], "the two ends, and any weight"),
    Entry("vertex-cover", ("edges",), [exact.vertex_cover], "vertex"),
    Entry("hitting-set", ("sets",), [exact.hitting_set], "vertex"),
    Entry("hypergraph-matching", ("sets",), [exact.hypergraph_matching], "an edge's vertices"),
    Entry(
        "kernel",
        ("edges",),
        [exact.contraction_kernel, exact.subgraph_sample],
        "the two ends, and any weight",
    ),
    Entry("caro-wei", ("edges",), [caro_wei.edge_arrival, caro_wei.vertex_arrival]),
    Entry(
        "conflicts",
        ("edges", "colouring"),
        [
            conflicts.from_table,
            conflicts.vertex_arrival,
            conflicts.with_degree_oracle,
            conflicts.with_unknown_edges,
            conflicts.in_two_passes,
            conflicts.random_order,
            conflicts.valid_or_far,
        ],
    ),
    Entry("sink", ("arcs",), [sinks.in_passes, sinks.in_random_order, sinks.by_descent], "vertex"),
    Entry("short-path", ("arcs",), [short_paths.in_random_order]),
    Entry("acyclic", ("arcs",), [feedback.acyclic], "vertex, in order"),
    Entry("feedback-arcs", ("arcs",), [feedback.kwiksort, feedback.sketched_feedback], "vertex, in order"),
    Entry(
        "toposort",
        ("arcs",),
        [toposort.by_reduction, toposort.by_degrees, toposort.by_quicksort, toposort.by_density],
        "vertex, in order",
    ),
    Entry("rank-aggregation", ("sets",), [feedback.rank_aggregation], "candidate, in order"),
    Entry(
        "coloring",
        ("edges",),
        [
            streamed.partition,
            streamed.on_cluster,
            streamed.by_queries,
            clique.in_congested_clique,
            local.in_local_model,
            streamed.robust_palettes,
            streamed.robust_switching,
        ],
        "vertex, colour",
    ),
)


def problem_named(name: str) -> Entry:
    for problem in PROBLEMS:
        if problem.name == name:
            return problem
    raise InputError(
        f"there is no estimator for {shown(name)}; there are for {', '.join(p.name for p in PROBLEMS)}"
    )
