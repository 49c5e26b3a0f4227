"""The estimators that colour a graph."""

from annotated.estimators.catalog.entries import Algorithm, Entry
from annotated.estimators.coloring import clique, local, streamed

_PARTITION = "epsilon failure constants"

PROBLEMS = (
    Entry(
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
                "congested-clique",
                clique.in_congested_clique,
                "about degeneracy colours in O(1) simulated rounds",
                "constants",
            ),
            Algorithm(
                "local",
                local.in_local_model,
                "O(t·arboricity·log n) colours in about log_t n simulated rounds",
                "arboricity degeneracy factor rounds failure constants",
            ),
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
