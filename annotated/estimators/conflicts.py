"""Bhattacharya, Bishnu, Mishra and Upasana, "Even the Easiest(?) Graph Coloring Problem is not Easy in Streaming!".

A conflict is an edge whose ends have one colour. In the vertex-arrival models a colour is shown once, when its
vertex arrives: the colouring is read in step with the graph, and an algorithm knows only the colours it kept.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.arrivals import Arrivals, Block
from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.items import counted_support, distinct_sample_size
from annotated.estimators.neighbours import Lists
from annotated.estimators.sketches.hashing import uniform
from annotated.estimators.sketches.keys import NOTHING, among
from annotated.estimators.sketches.support import Support
from annotated.streams.colorings import Coloring
from annotated.streams.edge_keys import arc_keys, ends
from annotated.streams.limits import counted

_DEFAULT_SHARE = 0.05
Narrow = NDArray[np.int32]


def _coloring(run: Run) -> Coloring:
    coloring = Coloring(run.streams[1], run.labels)
    run.beside["the colouring's labels"] = coloring.label_bytes
    return coloring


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
        run.beside["the arranged input"] += table.nbytes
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
    support = Support(run, distinct_sample_size(run), run.n**2)
    for edges in run.edges():
        conflicts = edges[colors[edges.tails] == colors[edges.heads]]
        support.add(conflicts.keys, conflicts.deltas)
    rate, keys, counts = support.sample()
    if counts is not None:
        run.refuse_negative(counts, *ends(keys))
    return counted_support(run, rate, len(keys))


def _promise(run: Run, edges: int | None) -> float:
    return run.settings.at_least or max(1, run.n if edges is None else _DEFAULT_SHARE * edges)


def _rate(run: Run, least: float) -> float:
    settings = run.settings
    return (30 * run.log_n / settings.error**2 if settings.paper else 1.2 * settings.hits) / least


def _concluded(run: Run, count: float, least: float, condition: str = "") -> Outcome:
    if count * (1 + 2 * run.settings.error) < least:
        return Outcome(
            round(count), f"there seem to be fewer than the promised {least:,.0f}; lower --at-least", "none"
        )
    claim = f"within {percent(run.settings.error)}, if there are at least {least:,.0f}{condition}"
    return Outcome(round(count), claim, run.basis)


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


def vertex_arrival(run: Run) -> Outcome:
    """Theorem 3.1: sample pairs of vertices before knowing whether they are edges."""
    arrivals, least = Arrivals(run), _promise(run, run.known_length)
    rate = _rate(run, least)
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


def with_degree_oracle(run: Run) -> Outcome:
    """Theorem 3.2: a vertex's degree says how many neighbours are to come, so some can be sampled ahead."""
    arrivals = Arrivals(run)
    run.afford(4 * run.n)
    ahead = np.zeros(run.n, np.int32)
    for block in arrivals.blocks():
        np.add.at(ahead, block.earlier, np.int32(1))
    run.beside["degree oracle"] = ahead.nbytes
    edges = int(ahead.sum(dtype=np.int64))
    least = _promise(run, edges)
    rate = _rate(run, least)
    if 16 * rate * edges >= 4 * run.n:
        return _exactly(run, arrivals)
    owners, kept, waits, count = np.empty(0, np.int32), np.empty(0, np.int32), NOTHING, 0
    for block, colors in _colored(run, arrivals):
        fresh = np.repeat(block.vertices, run.random.poisson(rate * ahead[block.first : block.stop]))
        owners = np.concatenate([owners, fresh.astype(np.int32)])
        kept = np.concatenate([kept, colors[fresh - block.first]])
        waits = np.concatenate([waits, run.random.integers(ahead[fresh])])
        run.hold("futures", owners, kept, waits)
        due, neighbours = Lists(np.sort(arc_keys(block.earlier, block.later))).pick(owners, waits)
        count += int(np.count_nonzero(colors[neighbours - block.first] == kept[due]))
        owners, kept, waits = owners[waits >= 0], kept[waits >= 0], waits[waits >= 0]
    return _concluded(run, count / rate, least)


def random_order(run: Run) -> Outcome:
    """Algorithm 2: the first vertices are a random sample.

    A vertex with many conflicts in the sample is scaled up from those; the sampled vertices with few stand for
    all such. "Many" is judged without the edge being counted, which makes the estimate unbiased, and is a matter
    of degree, since all the vertices of a biclique would cross a sharp threshold together.
    """
    settings, n = run.settings, run.n
    arrivals, least = Arrivals(run, shuffle=True), _promise(run, run.known_length)
    rate, many = 1.25 * settings.hits / math.sqrt(least), settings.hits // 2 + 1
    if settings.paper:  # what the Chernoff bounds of Lemma 4.2 need
        buckets = math.ceil(math.log(max(n, 2), 1 + settings.error / 10))
        rate = 30_000 * buckets * run.log_n / settings.error**2.5 / math.sqrt(least)
        many = math.ceil(rate * math.sqrt(settings.error * least) / (8 * buckets))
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
    outcome = _concluded(run, total * n / size / 2, least, " and the vertices arrive in random order")
    if not settings.arrange and not 0.1 <= touching / (run.known_length or 1) / (2 * size / n) <= 5:
        run.warnings.append(
            "the first vertices' degrees are far from the average: is the order really random?"
        )
    return outcome


def valid_or_far(run: Run) -> Outcome:
    """Algorithm 3. The rate falls as edges are counted, so their number need not be known."""
    settings = run.settings
    scale = (run.log_n if settings.paper else 0) + math.log(1 / settings.failure)
    vertices, kept, key, edges = NOTHING, np.empty(0, np.int32), run.key(), 0
    witness, length = NOTHING, 0
    for block, colors in _colored(run, Arrivals(run, shuffle=True)):
        edges += len(block.keys)
        vertices, kept = np.concatenate([vertices, block.vertices]), np.concatenate([kept, colors])
        stays = uniform(vertices, key) * math.sqrt(settings.error * edges) < scale
        vertices, kept = vertices[stays], kept[stays]
        run.hold("sample", vertices, kept)
        length = max(length, len(vertices))
        if len(vertices) and not len(witness):
            places = np.searchsorted(vertices, block.earlier).clip(max=len(vertices) - 1)
            clash = (vertices[places] == block.earlier) & (kept[places] == colors[block.later - block.first])
            witness = block.keys[clash][:1]
    if len(witness):
        return Outcome(False, "not proper: a conflict was seen", details={"vertices_sampled": length})
    claim = f"fewer than {percent(settings.error)} of the edges are conflicts, if the vertices arrive in random order"
    return Outcome(True, claim, run.basis, {"vertices_sampled": length})
