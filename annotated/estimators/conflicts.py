"""Bhattacharya, Bishnu, Mishra and Upasana, "Even the Easiest(?) Graph Coloring Problem is not Easy in Streaming!".

A conflict is an edge whose ends have one colour. In the vertex-arrival models a colour is shown once, when its
vertex arrives: the colouring is read in step with the graph, and an algorithm knows only the colours it kept.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators import tails
from annotated.estimators.arrivals import Arrivals, Block
from annotated.estimators.constants.conflicts import constants_for
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.labelling import NumberedColors
from annotated.estimators.neighbours import Lists
from annotated.estimators.result import Basis
from annotated.estimators.sketches.hashing import uniform
from annotated.estimators.sketches.keys import NOTHING, BottomSample, among
from annotated.estimators.sketches.support import KeySample, counted_support, counting_size
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys, ends
from annotated.streams.formats.colorings import Coloring
from annotated.streams.limits import counted

_DEFAULT_SHARE = 0.05
Narrow = NDArray[np.int32]


def _coloring(run: Run) -> Coloring:
    return NumberedColors(run.streams[1], run.labels, partial(run.hold_beside, "the colouring's labels"))


def _mention_strangers(run: Run, coloring: Coloring) -> None:
    if coloring.strangers:
        run.warnings.append(
            f"the colouring has {counted(coloring.strangers, 'line')} for vertices that are not in the graph"
        )


def _colored(run: Run, arrivals: Arrivals, reaching: int | None = None) -> Iterator[tuple[Block, Narrow]]:
    """One pass: each block of vertices, with their colours."""
    coloring = _coloring(run)
    if run.settings.arrange:
        table = coloring.table()
        run.hold_beside("the arranged colouring", table.nbytes)
        source = iter([table if arrivals.places is None else table[np.argsort(arrivals.places)]])
    else:
        source = coloring.ascending()
    ready = NOTHING
    for block in arrivals.blocks(reaching):
        count = block.stop - block.first
        while len(ready) < count:
            ready = np.concatenate([ready, next(source)])
        yield block, ready[:count].astype(np.int32)
        ready = ready[count:]
    for _ in source:  # the rest is checked too
        pass
    _mention_strangers(run, coloring)


@algorithm("table", "any order, keeping every colour", "epsilon failure multigraph")
def from_table(run: Run) -> Outcome:
    """Any order, with deletions: keep every colour, and count the distinct conflicts."""
    run.afford(8 * run.n)
    coloring = _coloring(run)
    colors = coloring.table()
    _mention_strangers(run, coloring)
    run.hold("colours", colors)
    if run.settings.multigraph:
        total = sum(
            int(edges.counts[colors[edges.tails] == colors[edges.heads]].sum()) for edges in run.edges()
        )
        return Outcome(total, "exact, if no edge is deleted more often than it is inserted")
    support = KeySample(run, counting_size(run), run.n**2)
    for edges in run.edges():
        conflicts = edges[colors[edges.tails] == colors[edges.heads]]
        support.add(conflicts.keys, conflicts.deltas)
    rate, keys, counts = support.sample()
    if counts is not None:
        run.refuse_negative(counts, *ends(keys))
    return counted_support(run, rate, len(keys))


def _promise(run: Run, edges: int | None) -> float:
    return run.settings.at_least or max(1, run.n if edges is None else _DEFAULT_SHARE * edges)


def _concluded(run: Run, count: float, least: float, basis: Basis = "proved", condition: str = "") -> Outcome:
    error = run.settings.error
    if count < (1 - error) * least or not count:
        return Outcome(
            round(count), f"there seem to be fewer than the promised {least:,.0f}; lower --at-least", "none"
        )
    claim = f"within {percent(error)}, if there are at least {least:,.0f}{condition}"
    return Outcome(tails.whole(count, error), claim, basis)


def _exactly(run: Run, arrivals: Arrivals) -> Outcome:
    run.afford(4 * run.n)
    table, count = np.empty(run.n, np.int32), 0
    run.hold("colours", table)
    for block, colors in _colored(run, arrivals):
        table[block.first : block.stop] = colors
        count += int(np.count_nonzero(table[block.later] == table[block.earlier]))
    return Outcome(
        count, "exact: a sample would have been larger than the colouring, so every colour was kept"
    )


@algorithm("vertex-arrival", "space n²/T", "epsilon failure constants at_least arrange")
def vertex_arrival(run: Run) -> Outcome:
    """Theorem 3.1: sample pairs of vertices before knowing whether they are edges."""
    arrivals, least = Arrivals(run), _promise(run, run.known_length)
    rate = constants_for(run).edge_rate(least)
    if 12 * rate * run.n**2 / 4 >= 4 * run.n:  # at most half of the pairs wait at one time
        return _exactly(run, arrivals)
    pairs, kept, count = NOTHING, np.empty(0, np.int32), 0
    for block, colors in _colored(run, arrivals):
        owners = np.repeat(block.vertices, run.random.poisson(rate * (run.n - 1 - block.vertices)))
        pairs = np.concatenate([pairs, arc_keys(run.random.integers(owners + 1, run.n), owners)])
        kept = np.concatenate([kept, colors[owners - block.first]])
        run.hold("pairs", pairs, kept)
        due = pairs < block.stop << 32
        same = colors[(pairs[due] >> 32) - block.first] == kept[due]
        count += int(np.count_nonzero(same & among(pairs[due], block.keys)))
        pairs, kept = pairs[~due], kept[~due]
    return _concluded(run, count / rate, least)


@algorithm(
    "two-pass",
    "space m/T in any order: the edges, then the colouring",
    "epsilon failure constants at_least",
    passes=2,
)
def in_two_passes(run: Run) -> Outcome:
    """The warm-up of section 3: sample the edges, then look up their ends. The edges may come in any order.

    Without a promise the sample has a fixed size, so the number of edges need not be known.
    """
    constants, least = constants_for(run), run.settings.at_least
    # Each sampled edge takes the room of two colours, and two more in the second pass.
    room, wanted = run.n // 2, math.ceil(constants.edge_rate(1) / _DEFAULT_SHARE)
    rate = constants.edge_rate(least) if least else 1
    sample = BottomSample(room if least else wanted, run.key(), rate)
    asked = sample.rate
    for edges in run.edges(deletions=False):
        sample.add(edges.keys)
        run.hold("edges", sample)
    if least and sample.rate < asked:  # T is below about m/n, where the paper keeps every colour
        run.hold("edges")
        return from_table(run)
    run.passes += 1
    pairs, coloring = np.stack(ends(sample.keys)).astype(np.int32), _coloring(run)
    colors = np.full(pairs.shape, -1, np.int32)
    run.hold("edges", pairs, colors)
    for vertices, found in coloring.pairs():
        _look_up(run, pairs, colors, vertices, found)
    _mention_strangers(run, coloring)
    if len(bare := pairs[colors < 0]):
        raise InputError(f"{run.streams[1].name}: the vertex {run.label(bare[0])} has no colour")
    seen = int(np.count_nonzero(colors[0] == colors[1]))
    if sample.whole:
        return Outcome(seen, "exact: every edge fitted in the sample")
    return _concluded(run, seen / sample.rate, least or constants.edge_rate(1) / sample.rate)


def _look_up(run: Run, pairs: Narrow, colors: Narrow, vertices: Ints, found: Ints) -> None:
    """Fill in the `colors` of the `pairs` from some lines of the colouring."""
    if not len(vertices):
        return
    lines = np.sort(arc_keys(vertices, found))
    firsts = np.searchsorted(lines, pairs.astype(np.int64) << 32)
    lasts = np.searchsorted(lines, pairs.astype(np.int64) + 1 << 32) - 1
    listed = firsts <= lasts
    one, other, before = ends(lines[firsts[listed]])[1], ends(lines[lasts[listed]])[1], colors[listed]
    if len(torn := pairs[listed][(one != other) | ((before >= 0) & (before != one))]):
        raise InputError(f"{run.streams[1].name}: the vertex {run.label(torn[0])} has two colours")
    colors[listed] = one


def _oracle(run: Run, arrivals: Arrivals) -> Narrow:
    """One pass: how many neighbours arrive after each vertex."""
    run.afford(4 * run.n)
    ahead = np.zeros(run.n, np.int32)
    run.hold_beside("degree oracle", ahead.nbytes)
    for block in arrivals.blocks():
        np.add.at(ahead, block.earlier, np.int32(1))
    return ahead


def _into_the_future(
    run: Run, arrivals: Arrivals, ahead: Narrow, rate: float, limit: float
) -> tuple[int, int, int]:
    """One pass. Each vertex samples the edges that it has yet to get, until more than `limit` are announced.

    From that vertex on, every colour is kept. Returns the conflicts among the sampled edges, those among the
    kept vertices, and the first of these. The oracle is asked only about vertices that have arrived.
    """
    owners, kept, waits = np.empty(0, np.int32), np.empty(0, np.int32), NOTHING
    table, switch, announced, sampled, exact = kept, run.n, 0, 0, 0
    for block, colors in _colored(run, arrivals):
        coming = ahead[block.first : block.stop]
        if announced <= limit < announced + int(coming.sum(dtype=np.int64)):
            switch = block.first + int(np.searchsorted(announced + np.cumsum(coming), limit, "right"))
            run.afford(4 * (run.n - switch))
            table = np.empty(run.n - switch, np.int32)
        announced += int(coming.sum(dtype=np.int64))
        sampling = min(max(switch - block.first, 0), len(coming))
        run.afford(16 * rate * int(coming[:sampling].sum(dtype=np.int64)))
        fresh = np.repeat(block.vertices[:sampling], run.random.poisson(rate * coming[:sampling]))
        owners = np.concatenate([owners, fresh.astype(np.int32)])
        kept = np.concatenate([kept, colors[fresh - block.first]])
        waits = np.concatenate([waits, run.random.integers(ahead[fresh])])
        run.hold("futures", owners, kept, waits, table)
        due, neighbours = Lists(np.sort(arc_keys(block.earlier, block.later))).pick(owners, waits)
        sampled += int(np.count_nonzero(colors[neighbours - block.first] == kept[due]))
        owners, kept, waits = owners[waits >= 0], kept[waits >= 0], waits[waits >= 0]
        table[block.vertices[sampling:] - switch] = colors[sampling:]
        late = block.earlier >= switch
        exact += int(
            np.count_nonzero(table[block.earlier[late] - switch] == table[block.later[late] - switch])
        )
    return sampled, exact, switch


@algorithm(
    "degree-oracle",
    "space m/T, and a pass to build the oracle",
    "epsilon failure constants at_least arrange",
    passes=2,
)
def with_degree_oracle(run: Run) -> Outcome:
    """Theorem 3.2: a vertex's degree says how many neighbours are to come, so some can be sampled ahead."""
    arrivals = Arrivals(run)
    ahead = _oracle(run, arrivals)
    edges = int(ahead.sum(dtype=np.int64))
    least = _promise(run, edges)
    rate = constants_for(run).edge_rate(least)
    if 16 * rate * edges >= 4 * run.n:
        return _exactly(run, arrivals)
    return _concluded(run, _into_the_future(run, arrivals, ahead, rate, math.inf)[0] / rate, least)


@algorithm(
    "unknown-edges", "the same, without knowing m", "epsilon failure constants at_least arrange", passes=2
)
def with_unknown_edges(run: Run) -> Outcome:
    """Algorithm 1: the same where the number of edges is not known, so that it must change course on the way."""
    arrivals, least = Arrivals(run), _promise(run, None)
    rate, limit = constants_for(run).unknown_edges(least)
    if rate >= 1:
        return _exactly(run, arrivals)
    sampled, exact, switch = _into_the_future(run, arrivals, _oracle(run, arrivals), rate, limit)
    if not switch:
        return Outcome(exact, "exact: every colour was kept", details={"colors_kept": run.n})
    return replace(_concluded(run, sampled / rate + exact, least), details={"colors_kept": run.n - switch})


@algorithm("random-order", "space n/√T", "epsilon failure constants at_least arrange")
def random_order(run: Run) -> Outcome:
    """Algorithm 2: the first vertices are a random sample.

    A vertex with many conflicts in the sample is scaled up from those; the sampled vertices with few stand for
    all such. "Many" is judged without the edge being counted, which makes the estimate unbiased, and is a matter
    of degree, since all the vertices of a biclique would cross a sharp threshold together.
    """
    settings, n = run.settings, run.n
    arrivals, least = Arrivals(run, shuffle=True), _promise(run, run.known_length)
    rate, many = constants_for(run).random_order(least)
    size = max(math.ceil(rate * n), 2)
    if 3 * size >= n:
        return _exactly(run, arrivals)
    kept, inside, outside = np.zeros((3, size), np.int32)
    run.hold("sample", kept, inside, outside)

    def heaviness(seen: NDArray[np.integer]) -> NDArray[np.floating]:
        return np.clip(seen / many - 0.5, 0, 1)

    scaled, touching = 0.0, 0
    for block, colors in _colored(run, arrivals, size):
        kept[block.first : block.stop] = colors[: max(size - block.first, 0)]
        touching += len(block.keys)
        same = colors[block.later - block.first] == kept[block.earlier]
        later, earlier = block.later[same], block.earlier[same]
        within = later < size
        np.add.at(inside, np.concatenate([later[within], earlier[within]]), np.int32(1))
        np.add.at(outside, earlier[~within], np.int32(1))
        seen = np.bincount(later[~within] - block.first)
        scaled += float(seen @ heaviness(seen - 1))
    total = scaled + int(inside.sum(dtype=np.int64)) + float(outside @ (1 - heaviness(inside)))
    outcome = _concluded(
        run, total * n / size / 2, least, "calibrated", " and the vertices arrive in random order"
    )
    if not settings.arrange and not 0.1 <= touching / (run.known_length or 1) / (2 * size / n) <= 5:
        run.warnings.append(
            "the first vertices' degrees are far from the average: is the order really random?"
        )
    return outcome


@algorithm("valid-or-far", "is the colouring proper, or far from it?", "epsilon failure constants arrange")
def valid_or_far(run: Run) -> Outcome:
    """Algorithm 3. The rate falls as edges are counted, so their number need not be known."""
    settings = run.settings
    scale = constants_for(run).separation
    vertices, kept, key, edges = NOTHING, np.empty(0, np.int32), run.key(), 0
    witness, length = NOTHING, 0
    for block, colors in _colored(run, Arrivals(run, shuffle=True)):
        edges += len(block.keys)
        vertices, kept = np.concatenate([vertices, block.vertices]), np.concatenate([kept, colors])
        if not len(witness):
            places = np.searchsorted(vertices, block.earlier).clip(max=len(vertices) - 1)
            clash = (vertices[places] == block.earlier) & (kept[places] == colors[block.later - block.first])
            witness = block.keys[clash][:1]
        stays = uniform(vertices, key) * math.sqrt(settings.error * edges) < scale
        vertices, kept = vertices[stays], kept[stays]
        run.hold("sample", vertices, kept)
        length = max(length, len(vertices))
    if len(witness):
        return Outcome(False, "not proper: a conflict was seen", details={"vertices_sampled": length})
    claim = f"fewer than {percent(settings.error)} of the edges are conflicts, if the vertices arrive in random order"
    return Outcome(True, claim, "calibrated", {"vertices_sampled": length})
