"""Lies about distances and paths."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.fields import Residues
from annotated.jit import Ints
from annotated.protocols.algebraic.paths.provers import DistanceLayerProver, LayerProver, PathLayerProver
from annotated.protocols.algebraic.paths.weighted_provers import WeightedProver
from annotated.protocols.core.prover import Sender

Falsify = Callable[[Ints], bool]


def too_long(distance: Ints) -> bool:
    farthest = np.argmax(distance)
    distance[farthest] += 1
    return bool(distance[farthest] > 1) and int((distance == distance[farthest] - 1).sum()) > 0


def too_short(distance: Ints) -> bool:
    farthest = np.argmax(distance)
    distance[farthest] -= 1
    return bool(distance[farthest] > 0)


def unreachable(distance: Ints) -> bool:
    """Call the farthest vertices unreachable."""
    reached = bool(distance.max() > 0)
    distance[distance == distance.max()] = -1
    return reached


def _forge_rounds(prover: LayerProver[Any]) -> None:
    """Move each row's constant term so that exactly the claimed ball has totals that are not zero."""
    true_reach, t = prover.reach, prover.scheme.grid.t

    def reach(ball: Ints, next_ball: Ints) -> Residues:
        rows = true_reach(ball, next_ball)
        totals = rows[:, ::t].sum()
        wrong = totals.words.any(axis=0) != next_ball
        rows[:, 0] += (next_ball - totals) * wrong.astype(np.int64)
        return rows

    prover.reach = reach  # type: ignore[method-assign,assignment]


def _forge_lists(prover: WeightedProver[Any]) -> None:
    """Make each list of arrivals agree with the claimed distances."""
    send_list, distance = prover.send_list, prover.distance

    def forged(proof: Sender, heads: Ints, counts: Ints, d: int | None) -> None:
        kept = (distance[heads] >= 0) & (d is None or distance[heads] <= d)
        added = np.setdiff1d(np.flatnonzero(distance == d), heads)
        send_list(proof, np.r_[heads[kept], added], np.r_[counts[kept], np.ones_like(added)], d)

    prover.send_list = forged  # type: ignore[method-assign]


def _in_layers(falsify: Falsify, forged: bool, prover: DistanceLayerProver) -> bool:
    if forged:
        _forge_rounds(prover)
    return falsify(prover.search[0])


def _in_lists(falsify: Falsify, prover: WeightedProver[Any]) -> bool:
    applies = falsify(prover.distance) and prover.distance.max() <= prover.scheme.max_depth
    _forge_lists(prover)
    return bool(applies)


for _falsify in (too_long, too_short, unreachable):
    _name = _falsify.__name__
    lie(DistanceLayerProver, name=_name)(partial(_in_layers, _falsify, False))
    lie(DistanceLayerProver, name=f"{_name}_with_false_rounds")(partial(_in_layers, _falsify, True))
    lie(WeightedProver, name=_name)(partial(_in_lists, _falsify))


@lie(WeightedProver)
def stopped_early(prover: WeightedProver[Any]) -> bool:
    return unreachable(prover.distance)


@lie(PathLayerProver)
def shortcut(prover: PathLayerProver) -> bool:
    """Skip the path's second vertex, or invent an edge where there is no path."""
    parameters, path = prover.task.parameters, prover.path
    prover.path = np.delete(path, 1) if len(path) > 2 else np.array([parameters.source, parameters.target])
    return len(path) not in (1, 2) and prover.scheme.longest > 0


@lie(PathLayerProver)
def other_end(prover: PathLayerProver) -> bool:
    """Stop the path a vertex early."""
    prover.path = prover.path[:-1]
    return len(prover.path) > 0


@lie(PathLayerProver)
def detour(prover: PathLayerProver) -> bool:
    """Go over the first edge three times."""
    path = prover.path
    prover.path = np.concatenate([path[:2], path])
    return not prover.task.directed and 2 <= len(path) < prover.scheme.longest


@lie(PathLayerProver)
def no_path(prover: PathLayerProver) -> bool:
    """Offer the vertices nearer than the target as a closed set."""
    distance, reached = prover.search[0], len(prover.path) > 1
    distance[distance >= distance[prover.task.parameters.target]] = -1
    prover.path = prover.path[:0]
    return reached


@lie(PathLayerProver)
def no_path_with_false_rounds(prover: PathLayerProver) -> bool:
    _forge_rounds(prover)
    return no_path(prover)
