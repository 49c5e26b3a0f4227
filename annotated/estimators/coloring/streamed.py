"""The colourings as estimators: one stream, and one query at its end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.coloring.base import Colorer
from annotated.estimators.coloring.palettes import MAX_DEGREE, PaletteColorer
from annotated.estimators.coloring.parallel import color_on_cluster
from annotated.estimators.coloring.partition import PartitionColorer
from annotated.estimators.coloring.queries import color_by_queries
from annotated.estimators.coloring.switching import SwitchingColorer
from annotated.estimators.constants.coloring import constants_for
from annotated.estimators.context import Outcome, Run, algorithm
from annotated.estimators.result import Basis
from annotated.estimators.sketches.keys import NOTHING, among, netted
from annotated.jit import Ints
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import edge_keys, ends

MAX_PALETTE_WORK = 10**11
"""Edges times degrees times list lengths: some minutes."""


def colored(run: Run, colors: Ints, peak: int, bound: str, basis: Basis, **details: Any) -> Outcome:
    run.hold("colouring", peak)
    claim = f"a colouring that is certainly proper, with {bound}"
    return Outcome(int(colors.max(initial=-1)) + 1, claim, basis, details, [np.arange(run.n)], [colors])


def _near_degeneracy(run: Run, colors: Ints, peak: int, whole: bool, **details: Any) -> Outcome:
    if whole:
        run.warnings.append("the sample took in every edge")
        return colored(run, colors, peak, "at most degeneracy + 1 colours", "certain", **details)
    constants = constants_for(run)
    return colored(
        run, colors, peak, f"at most {constants.factor}·degeneracy + 1 colours", constants.basis, **details
    )


def _budget(run: Run) -> int:
    run.afford(16 * run.n)
    return constants_for(run).edge_budget


def _seed(run: Run) -> int:
    return int(run.key())


def _feed(run: Run, colorer: Colorer, *, deletions: bool) -> None:
    for edges in run.edges(deletions=deletions):
        colorer.add(edges)
        run.hold("colouring", colorer)


@algorithm(
    "partition",
    "about degeneracy colours",
    "epsilon failure constants degeneracy",
    default_if=lambda settings, _: settings.cluster is None,
)
def partition(run: Run) -> Outcome:
    budget, deletions, most = _budget(run), run.stream.has_deltas, run.known_length
    if run.settings.degeneracy:
        most = min(most or run.n**2, run.n * run.settings.degeneracy)
    run.afford(PartitionColorer.sketch_bytes(run.n, budget, most) * deletions)
    failure = run.settings.failure / 5
    colorer = PartitionColorer(
        run.n, budget, deletions=deletions, max_edges=most, failure=failure, seed=_seed(run)
    )
    _feed(run, colorer, deletions=True)
    colors = colorer.colors(last=True)
    run.refuse_negative(-np.ones_like(colorer.negative), *ends(colorer.negative))
    return _near_degeneracy(run, colors, colorer.peak_bytes, not colorer.level, blocks=1 << colorer.level)


def whole_graph(run: Run, name: str) -> tuple[Ints, Adjacency]:
    """One pass that loads the simple graph, for a model that is simulated: its edges' keys, and its lists."""
    run.afford(16 * run.n)
    keys, deltas, size = [NOTHING], [NOTHING], 0
    for edges in run.edges():
        keys.append(edges.keys)
        deltas.append(edges.counts)
        size += 16 * len(edges)
        run.hold_beside(name, size)
    present, counts = netted(np.concatenate(keys), np.concatenate(deltas))
    del keys, deltas
    run.refuse_negative(counts, *ends(present))
    graph = Adjacency.of(run.n, *ends(present), directed=False)
    run.hold_beside(name, present.nbytes + graph.offsets.nbytes + graph.heads.nbytes)
    return present, graph


@algorithm("queries", "the same from n^(3/2) queries", "epsilon failure constants")
def by_queries(run: Run) -> Outcome:
    budget, (present, graph) = _budget(run), whole_graph(run, "the graph, as the oracle")
    run.warnings.append(
        "the whole graph was held, to answer the queries; their number is the cost in this model"
    )
    asked_pairs = False

    def pair(ones: Ints, others: Ints) -> NDArray[np.bool_]:
        nonlocal asked_pairs
        asked_pairs = True
        return among(edge_keys(ones, others), present)

    def neighbor(vertices: Ints, number: int) -> Ints:
        entries, answers = graph.offsets[vertices] + number, np.full(len(vertices), -1)
        exist = entries < graph.offsets[vertices + 1]
        answers[exist] = graph.heads[entries[exist]]
        return answers

    colors, queries, peak = color_by_queries(run.n, pair, neighbor, budget=budget, seed=_seed(run))
    return _near_degeneracy(run, colors, peak, not asked_pairs, queries=queries)


@algorithm("cluster", "the same over Dask", "epsilon failure constants cluster")
def on_cluster(run: Run) -> Outcome:
    colors, details = color_on_cluster(run, _budget(run))
    return _near_degeneracy(
        run, colors, details.pop("block_bytes") + 2 * colors.nbytes, details["blocks"] == 1, **details
    )


def _another_pass(run: Run, option: str) -> None:
    if not run.stream.repeatable:
        raise InputError(f"{run.stream.name} can be read only once, so {run.name} needs {option}")


@algorithm("robust-palettes", "3Δ³ colours against an adversary", "max_degree failure constants")
def robust_palettes(run: Run) -> Outcome:
    settings, most = run.settings, run.settings.max_degree
    run.afford(32 * run.n)
    if most is None:
        _another_pass(run, "--max-degree")
        degrees = np.zeros(run.n, np.int64)
        for edges in run.edges(deletions=False):
            np.add.at(degrees, np.concatenate([edges.tails, edges.heads]), 1)
        most = int(degrees.max(initial=1))
    constants = constants_for(run)
    length = int(constants.list_lengths(min(most, MAX_DEGREE))[-1])
    if min(run.known_length or 0, run.n * most) * most * length > MAX_PALETTE_WORK:
        raise InputError(
            f"comparing palettes for degrees up to {most:,} would not finish; use --algorithm robust-switching"
        )
    colorer = PaletteColorer(
        run.n, most, failure=settings.failure, paper=constants.published, seed=_seed(run)
    )
    _feed(run, colorer, deletions=False)
    colors = colorer.colors()
    bound = "at most 3Δ³ colours, even against an adaptive adversary; Δ counts repeated edges"
    return colored(run, colors, colorer.peak_bytes, bound, "certain")


@algorithm("robust-switching", "Δ^power colours against an adversary", "power max_updates constants")
def robust_switching(run: Run) -> Outcome:
    settings, deletions = run.settings, run.stream.has_deltas
    constants, most = constants_for(run), settings.max_updates or run.known_length
    paper = constants.published
    if most is None:
        _another_pass(run, "--max-updates")
        most = sum(map(len, run.edges()))
    run.afford(32 * run.n + SwitchingColorer.sketch_bytes(run.n, most, settings.power, paper) * deletions)
    colorer = SwitchingColorer(run.n, most, settings.power, deletions=deletions, paper=paper, seed=_seed(run))
    _feed(run, colorer, deletions=True)
    colors = colorer.colors()
    bound = f"O(Δ^{settings.power}) colours, even against an adaptive adversary"
    bound += "; Δ counts repeated edges" * deletions
    return colored(run, colors, colorer.peak_bytes, bound, constants.basis)
