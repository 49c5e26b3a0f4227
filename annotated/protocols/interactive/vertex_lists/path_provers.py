"""The lists for shortest paths."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, kernel
from annotated.protocols.interactive.vertex_lists.paths import Distances, Path, Potentials
from annotated.protocols.interactive.vertex_lists.prover import SlackProver, Witness
from annotated.solvers import Adjacency, shortest_paths

AnyPotentials = TypeVar("AnyPotentials", bound=Potentials)
_TOO_FAR = (
    "a distance is 2^56 or more units of the last decimal place; round the weights, or use --scheme replay"
)


class PotentialProver(SlackProver[AnyPotentials]):
    def from_parents(self, parents: Ints, distances: Ints) -> tuple[Ints, Ints]:
        """For each vertex, how many arcs without slack it has from its parent, which may be -1, and their weight."""
        weights = np.where(parents < 0, 0, distances - distances[parents])
        return self.arcs.links(np.arange(self.n), parents, weights), weights


class DistanceProver(PotentialProver[Distances]):
    def solve(self) -> Witness:
        source, far = self.chosen["source"], self.scheme.far
        distances, parents = shortest_paths(self.graph, source)
        if distances.max() >= far:
            raise InputError(_TOO_FAR)
        distances, parents[source] = np.where(distances < 0, far, distances), -1
        order = np.argsort(distances, kind="stable")
        if not self.scheme.weighted:
            links = self.arcs.links(distances + 1, np.where(distances < far, distances, -1))
            return Witness(order, [distances[order], links[order]])
        if self.task.size.zero_weights:
            below = np.flatnonzero(parents >= 0)
            steps, _ = shortest_paths(Adjacency.of(self.n, parents[below], below, directed=True), source)
            order = np.lexsort((steps, distances))
        places = np.where(parents < 0, 0, np.argsort(order)[parents])
        return Witness(
            order, [row[order] for row in (distances, *self.from_parents(parents, distances), places)]
        )


@kernel
def _path_to(target: int, parents: Ints) -> Ints:
    path, length = np.full(len(parents), target), 1
    while parents[path[length - 1]] != path[length - 1]:
        path[length] = parents[path[length - 1]]
        length += 1
    return path[:length][::-1]


class PathProver(PotentialProver[Path]):
    def solve(self) -> Witness:
        source, target, far = self.chosen["source"], self.chosen["target"], self.scheme.far
        distances, parents = shortest_paths(self.graph, source, drop_far=True)
        distance, before = int(distances[target]), np.full(self.n, -1)
        if 0 <= distance < far:
            path, distances = _path_to(target, parents), np.where(distances < 0, distance, distances)
            distances, before[path[1:]] = np.minimum(distances, distance), path[:-1]
        else:
            hops, _ = shortest_paths(replace(self.graph, weights=None), source)
            if hops[target] >= 0:
                raise InputError(_TOO_FAR)
            path, distances, distance = np.array([source, target]), np.where(hops < 0, far, 0), far
        others = np.argsort(distances, kind="stable")
        order = np.append(path, others[~np.isin(others, path)])
        notes = [distances, *self.from_parents(before, distances)][: len(self.scheme.notes)]
        return Witness(order, [row[order] for row in notes], [len(path) - 1, distance])
