"""Synchronous networks with a node for each vertex. They count the rounds, and refuse what the model forbids.

A round is simulated for all nodes at once: each array has an entry for each node or each message.
"""

import numpy as np

from annotated.estimators.sketches.keys import among
from annotated.jit import Ints
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import arc_keys


class ModelViolation(RuntimeError):
    """An algorithm tried to send what its model does not allow."""


class Network:
    def __init__(self, n: int) -> None:
        self.n = n
        self.rounds = self.messages = self.longest_bits = 0
        self.peak_bytes = 0
        """Of the messages of one round."""

    def send(self, senders: Ints, receivers: Ints, words: Ints) -> tuple[Ints, Ints, Ints]:
        """One round. Returns the receivers, senders and words, in the order of the receivers."""
        if (
            min(senders.min(initial=0), receivers.min(initial=0)) < 0
            or max(senders.max(initial=-1), receivers.max(initial=-1)) >= self.n
        ):
            raise ModelViolation("a message names a node that does not exist")
        links = arc_keys(receivers, senders)
        order = np.argsort(links)
        links = links[order]
        if (links[1:] == links[:-1]).any():
            raise ModelViolation("two messages share a link in one round")
        self._check_links(links)
        self._count(words, len(words))
        self.peak_bytes = max(self.peak_bytes, 3 * words.nbytes)
        return receivers[order], senders[order], words[order]

    def _check_links(self, links: Ints) -> None:
        """By default any two nodes have one."""

    def _count(self, words: Ints, messages: int) -> None:
        self.rounds += 1
        self.messages += messages
        self.longest_bits = max(self.longest_bits, int(words.view(np.uint64).max(initial=0)).bit_length())


class CongestedClique(Network):
    """Any node may send any other one message a round, as long as two vertices' names."""

    def __init__(self, n: int) -> None:
        super().__init__(n)
        self.name_bits = max(n - 1, 1).bit_length()

    def broadcast(self, words: Ints) -> Ints:
        """One round, in which each node sends its word to all. Every node then knows what is returned."""
        if words.shape != (self.n,):
            raise ModelViolation("each node can broadcast one word a round")
        self._count(words, self.n * (self.n - 1))
        return words.copy()

    def _count(self, words: Ints, messages: int) -> None:
        super()._count(words, messages)
        if self.longest_bits > 2 * self.name_bits:
            raise ModelViolation(f"a message has {self.longest_bits} bits, of {2 * self.name_bits} allowed")


class Local(Network):
    """A node may send a message of any length to each of its neighbours in the graph, and to nobody else."""

    def __init__(self, graph: Adjacency) -> None:
        super().__init__(graph.n)
        self.links = arc_keys(graph.tails, graph.heads)

    def _check_links(self, links: Ints) -> None:
        if not among(links, self.links).all():
            raise ModelViolation("a message goes to a node that is not a neighbour")
