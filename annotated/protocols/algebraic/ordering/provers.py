"""The prover of an order or a cycle."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.protocols.algebraic.ordering.schemes import OrderByPairs
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.protocols.proving.witness import WitnessProver
from annotated.solvers import order_or_cycle


class ToposortProver(WitnessProver[OrderByPairs]):
    @cached_property
    def witness(self) -> tuple[Ints, Ints]:
        """A cycle and the other vertices, or no cycle and an order."""
        acyclic, vertices = order_or_cycle(self.graph)
        return (
            (vertices[:0], vertices) if acyclic else (vertices, np.delete(np.arange(self.task.n), vertices))
        )

    def conclude(self, proof: Sender) -> None:
        cycle, rest = self.witness
        proof.records(self.scheme.cycle, cycle)
        proof.records(self.scheme.roll.rest, rest)
        if len(cycle):  # each arc as a group of its own, with its tail first
            ends = np.column_stack([cycle, np.roll(cycle, -1)]).ravel()
            listed, total = PairList(ends, np.arange(len(ends)) // 2), len(cycle)
            count = replace(self.scheme.count, within=True)
        else:
            listed, total = PairList(rest, np.arange(len(rest))), int(self.present.values.sum())
            count = self.scheme.count
        send_pair_count(proof, self.ring, count, self.arcs, listed, total)
