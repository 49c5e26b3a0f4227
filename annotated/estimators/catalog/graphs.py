"""The estimators that count in a graph, or find matchings and covers."""

from annotated.estimators import caro_wei, conflicts
from annotated.estimators.catalog.entries import ACCURACY, Algorithm, Entry
from annotated.estimators.kernels import approximate, arboricity, exact
from annotated.estimators.triangles import oracle, six_pass

_SAMPLING = "epsilon failure constants at_least"
_KERNEL = "k failure constants"

PROBLEMS = (
    Entry(
        "triangles",
        ("edges",),
        [
            Algorithm("six-pass", six_pass.six_pass, "space mκ/T", f"{_SAMPLING} degeneracy", 6),
            Algorithm(
                "degree-oracle",
                oracle.with_degree_oracle,
                "three passes, and one to build the oracle",
                f"{_SAMPLING} degeneracy",
                4,
            ),
        ],
    ),
    Entry(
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
                arboricity.bounded_arboricity,
                "the size alone, for sparse graphs",
                f"arboricity {ACCURACY} constants",
                1,
                lambda settings, _: settings.arboricity is not None,
            ),
            Algorithm(
                "arboricity-kernel",
                arboricity.with_exact_kernel,
                "the same, and exact for a small matching under deletions too",
                f"arboricity {ACCURACY} constants",
                1,
                lambda settings, _: False,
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
    Entry(
        "b-matching",
        ("edges",),
        [Algorithm("kernel", exact.b_matching, "exact if at most k edges", f"{_KERNEL} b epsilon weighted")],
        "the two ends, and any weight",
    ),
    Entry(
        "vertex-cover",
        ("edges",),
        [Algorithm("kernel", exact.vertex_cover, "exact if at most k vertices", _KERNEL)],
        "vertex",
    ),
    Entry(
        "hitting-set",
        ("sets",),
        [Algorithm("kernel", exact.hitting_set, "exact if at most k vertices", f"{_KERNEL} max_size")],
        "vertex",
    ),
    Entry(
        "hypergraph-matching",
        ("sets",),
        [Algorithm("kernel", exact.hypergraph_matching, "exact if at most k edges", f"{_KERNEL} max_size")],
        "an edge's vertices",
    ),
    Entry(
        "kernel",
        ("edges",),
        [
            Algorithm(
                "contraction",
                exact.contraction_kernel,
                "keeps any contraction-closed optimum of k vertices",
                "k failure epsilon weighted",
                1,
                lambda settings, _: settings.k is not None,
            ),
            Algorithm(
                "sample", exact.subgraph_sample, "an edge for each set of colours", "colors rounds max_size"
            ),
        ],
        "the two ends, and any weight",
    ),
    Entry(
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
                f"{ACCURACY} constants arrange",
            ),
        ],
    ),
    Entry(
        "conflicts",
        ("edges", "colouring"),
        [
            Algorithm(
                "table", conflicts.from_table, "any order, keeping every colour", f"{ACCURACY} multigraph"
            ),
            Algorithm("vertex-arrival", conflicts.vertex_arrival, "space n²/T", f"{_SAMPLING} arrange"),
            Algorithm(
                "degree-oracle",
                conflicts.with_degree_oracle,
                "space m/T, and a pass to build the oracle",
                f"{_SAMPLING} arrange",
                2,
            ),
            Algorithm(
                "unknown-edges",
                conflicts.with_unknown_edges,
                "the same, without knowing m",
                f"{_SAMPLING} arrange",
                2,
            ),
            Algorithm(
                "two-pass",
                conflicts.in_two_passes,
                "space m/T in any order: the edges, then the colouring",
                _SAMPLING,
                2,
            ),
            Algorithm("random-order", conflicts.random_order, "space n/√T", f"{_SAMPLING} arrange"),
            Algorithm(
                "valid-or-far",
                conflicts.valid_or_far,
                "is the colouring proper, or far from it?",
                f"{ACCURACY} constants arrange",
            ),
        ],
    ),
)
