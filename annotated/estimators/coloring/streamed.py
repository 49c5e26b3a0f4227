"""The colourings as estimators: one stream, and one query at its end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.coloring.base import Colorer
from annotated.estimators.coloring.palettes import PaletteColorer
from annotated.estimators.coloring.parallel import color_on_cluster
from annotated.estimators.coloring.partition import PartitionColorer, edge_budget
from annotated.estimators.coloring.queries import color_by_queries
from annotated.estimators.coloring.switching import SwitchingColorer
from annotated.estimators.context import Outcome, Run
from annotated.estimators.result import Basis
from annotated.estimators.sketches.keys import NOTHING, among, netted
from annotated.jit import Ints
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import edge_keys, ends

MAX_PALETTE_WORK = 10**11
"""Edges times degrees times list lengths: some minutes."""


@dataclass(frozen=True)
class _Bytes:
    nbytes: int


def _outcome(run: Run, colors: Ints, peak: int, bound: str, basis: Basis, **details: Any) -> Outcome:
    run.hold("colouring", _Bytes(peak))
    claim = f"a colouring that is certainly proper, with {bound}"
    return Outcome(int(colors.max(initial=-1)) + 1, claim, basis, details, [np.arange(run.n)], [colors])


def _near_degeneracy(run: Run, colors: Ints, peak: int, whole: bool, **details: Any) -> Outcome:
    if whole:
        run.warnings.append("the sample took in every edge")
        return _outcome(run, colors, peak, "at most degeneracy + 1 colours", "certain", **details)
    factor = "(1 + O(ε))" if run.settings.paper else f"{1 + (run.settings.epsilon or 1):g}"
    return _outcome(run, colors, peak, f"at most {factor}·degeneracy + 1 colours", run.basis, **details)


def _budget(run: Run) -> int:
    run.afford(16 * run.n)
    return edge_budget(run.n, run.settings.epsilon or 1, paper=run.settings.paper)


def _seed(run: Run) -> int:
    return int(run.key())


def _feed(run: Run, colorer: Colorer, *, deletions: bool) -> None:
    for edges in run.edges(deletions=deletions):
        colorer.add(edges)
        run.hold("colouring", colorer)


def partition(run: Run) -> Outcome:
    budget, deletions, most = _budget(run), run.stream.has_deltas, run.known_length
    if run.settings.degeneracy:
        most = min(most or run.n**2, run.n * run.settings.degeneracy)
    run.afford(PartitionColorer.sketch_bytes(run.n, budget, most) * deletions)
    colorer = PartitionColorer(run.n, budget, deletions=deletions, max_edges=most, seed=_seed(run))
    _feed(run, colorer, deletions=True)
    colors = colorer.colors(last=True)
    run.refuse_negative(-np.ones_like(colorer.negative), *ends(colorer.negative))
    return _near_degeneracy(run, colors, colorer.peak_bytes, not colorer.level, blocks=1 << colorer.level)


def by_queries(run: Run) -> Outcome:
    """The graph is loaded, to play the oracle."""
    budget, keys, deltas = _budget(run), [NOTHING], [NOTHING]
    for edges in run.edges():
        keys.append(edges.keys)
        deltas.append(edges.counts)
    present, counts = netted(np.concatenate(keys), np.concatenate(deltas))
    del keys, deltas
    run.refuse_negative(counts, *ends(present))
    graph = Adjacency.of(run.n, *ends(present), directed=False)
    run.beside["the graph, as the oracle"] = present.nbytes + graph.offsets.nbytes + graph.heads.nbytes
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


def on_cluster(run: Run) -> Outcome:
    colors, details = color_on_cluster(run, _budget(run))
    return _near_degeneracy(
        run, colors, details.pop("block_bytes") + 2 * colors.nbytes, details["blocks"] == 1, **details
    )


def _another_pass(run: Run, option: str) -> None:
    if not run.stream.repeatable:
        raise InputError(f"{run.stream.name} can be read only once, so {run.name} needs {option}")


def robust_palettes(run: Run) -> Outcome:
    settings, most = run.settings, run.settings.max_degree
    run.afford(32 * run.n)
    if most is None:
        _another_pass(run, "--max-degree")
        degrees = np.zeros(run.n, np.int64)
        for edges in run.edges(deletions=False):
            np.add.at(degrees, np.concatenate([edges.tails, edges.heads]), 1)
        most = int(degrees.max(initial=1))
    length = 4 * run.log_n if settings.paper else 4
    if min(run.known_length or 0, run.n * most) * most * length > MAX_PALETTE_WORK:
        raise InputError(
            f"comparing palettes for degrees up to {most:,} would not finish; use --algorithm robust-switching"
        )
    colorer = PaletteColorer(run.n, most, failure=settings.failure, paper=settings.paper, seed=_seed(run))
    _feed(run, colorer, deletions=False)
    colors = colorer.colors()
    return _outcome(
        run, colors, colorer.peak_bytes, "at most 3Δ³ colours, even against an adaptive adversary", "certain"
    )


def robust_switching(run: Run) -> Outcome:
    settings, deletions = run.settings, run.stream.has_deltas
    most = settings.max_updates or run.known_length
    if most is None:
        _another_pass(run, "--max-updates")
        most = sum(map(len, run.edges()))
    run.afford(
        32 * run.n + SwitchingColorer.sketch_bytes(run.n, most, settings.power, settings.paper) * deletions
    )
    colorer = SwitchingColorer(
        run.n, most, settings.power, deletions=deletions, paper=settings.paper, seed=_seed(run)
    )
    _feed(run, colorer, deletions=True)
    colors = colorer.colors()
    bound = f"O(Δ^{settings.power}) colours, even against an adaptive adversary"
    return _outcome(run, colors, colorer.peak_bytes, bound, run.basis)
