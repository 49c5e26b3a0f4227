"""Theorem 2.2.26 and Corollary 2.2.27: the low-degeneracy partition in the LOCAL model.

Each block is coloured in the manner of Barenboim and Elkin, whom the thesis invokes. The nodes are peeled in
layers, so that each has few neighbours in its own and later ones, its parents. Linial's polynomials then shrink
the colours, from the nodes' names, while every node stays apart from its parents.
"""

import itertools
import math

import numpy as np

from annotated.errors import InputError
from annotated.estimators.coloring.base import product
from annotated.estimators.coloring.greedy import degeneracy_of
from annotated.estimators.coloring.networks import Local
from annotated.estimators.coloring.streamed import colored, whole_graph
from annotated.estimators.constants.coloring import constants_for
from annotated.estimators.context import Outcome, Run, algorithm
from annotated.estimators.tails import binomial_ceiling
from annotated.jit import Ints, kernel
from annotated.streams.edge_keys import ends

DEFAULT_FACTOR = 4


@kernel
def _value(color: int, point: int, prime: int) -> int:
    """Of the polynomial whose coefficients are the colour's digits."""
    value, power = 0, 1
    while color:
        value, power, color = (value + color % prime * power) % prime, power * point % prime, color // prime
    return value


@kernel
def _recolor(colors: Ints, offsets: Ints, heard: Ints, prime: int) -> None:
    """Each node takes the first point of its polynomial that lies on none of those it has heard."""
    for node in range(len(colors)):
        for point in range(prime):
            value, entry = _value(colors[node], point, prime), offsets[node]
            while entry < offsets[node + 1] and _value(heard[entry], point, prime) != value:
                entry += 1
            if entry == offsets[node + 1]:
                colors[node] = point * prime + value
                break


def _prime_from(least: int) -> int:
    return next(p for p in itertools.count(max(least, 2)) if all(p % d for d in range(2, math.isqrt(p) + 1)))


def _linial_primes(colors: int, parents: int) -> list[int]:
    """The field of each round. Polynomials of degree d meet in d points, so it needs more than d·parents."""
    primes: list[int] = []
    while True:
        prime = _prime_from(
            min(max(d * parents + 1, math.ceil(colors ** (1 / (d + 1)) + 1e-9)) for d in range(1, 32))
        )
        if primes and prime >= primes[-1]:
            return primes
        primes.append(prime)
        colors = prime**2


def _peel(network: Local, senders: Ints, receivers: Ints, most: int, rounds: int) -> Ints:
    """Each node's layer: the round in which at most `most` of its neighbours were left; or `rounds`, if never.

    No node can tell that all are done, so every round is run.
    """
    layers, left = np.full(network.n, rounds), np.bincount(receivers, minlength=network.n)
    for layer in range(rounds):
        layers[(layers == rounds) & (left <= most)] = layer
        leaving = layers[senders] == layer
        told, _, _ = network.send(senders[leaving], receivers[leaving], layers[senders[leaving]])
        left -= np.bincount(told, minlength=network.n)
    return layers


def color_locally(network: Local, blocks: Ints, arboricity: int, factor: float) -> tuple[Ints, int] | None:
    """Colours within the blocks, and the size of a block's palette; None if a block is denser than `arboricity`."""
    n, (senders, receivers) = network.n, ends(network.links)
    receivers, senders, heard = network.send(senders, receivers, blocks[senders])
    inside = heard == blocks[receivers]
    senders, receivers = senders[inside], receivers[inside]

    # The mean degree is below 2·arboricity, so each round leaves at most 2/slack of the nodes.
    slack = 2 + math.sqrt(factor)
    parents, rounds = min(math.floor(slack * arboricity), n), int(math.log(max(n, 1), slack / 2)) + 1
    layers = _peel(network, senders, receivers, parents, rounds)
    if (layers == rounds).any():
        return None
    # Each node has heard its neighbours' layers. Within a layer, the greater name is the parent.
    down = (layers[senders] > layers[receivers]) | (
        (layers[senders] == layers[receivers]) & (senders > receivers)
    )
    senders, receivers = senders[down], receivers[down]
    colors, primes = np.arange(n), _linial_primes(n, parents)
    for prime in primes:
        children, _, heard = network.send(senders, receivers, colors[senders])
        _recolor(colors, np.searchsorted(children, np.arange(n + 1)), heard, prime)
    return colors, primes[-1] ** 2


def _log_star(n: float) -> int:
    return 0 if n <= 1 else 1 + _log_star(math.log2(n))


@algorithm(
    "local",
    "O(t·arboricity·log n) colours in about log_t n simulated rounds",
    "arboricity degeneracy factor rounds failure constants",
)
def in_local_model(run: Run) -> Outcome:
    """`factor` is the theorem's t, and `rounds` the corollary's k, for t = n^(1/k)."""
    settings, constants, n = run.settings, constants_for(run), run.n
    if settings.factor and settings.rounds:
        raise InputError(f"{run.name} takes --factor or --rounds, not both")
    factor = n ** (1 / settings.rounds) if settings.rounds else settings.factor or DEFAULT_FACTOR
    if factor <= 2:
        raise InputError(f"{run.name} needs a --factor above 2, or --rounds below log2 of the {n:,} vertices")
    keys, graph = whole_graph(run, "the graph, spread over the nodes")
    # The theorem tells the nodes the arboricity to within a constant factor, which the degeneracy is.
    arboricity = settings.arboricity or settings.degeneracy or max(degeneracy_of(keys), 1)
    network, count = Local(graph), constants.local_blocks(arboricity)
    within = binomial_ceiling(arboricity, 1 / count, settings.failure / max(n, 1))
    blocks = run.random.integers(count, size=n)
    found = color_locally(network, blocks, within, factor)
    if found is None:
        reason = f"a block is too dense: the arboricity is above {arboricity:,}, or the run was unlucky"
        return Outcome(None, reason, "none", {"rounds": network.rounds})
    details = {
        "rounds": network.rounds,
        "theorem_rounds": math.ceil(math.log(max(n, 1), factor)) + _log_star(n),
        "color_bound": count * found[1],
        "theorem_colors": math.ceil(factor * arboricity * constants.log_n),
        "arboricity": arboricity,
        "blocks": count,
        "messages": network.messages,
    }
    claim = f"at most {count * found[1]:,} colours, found in {network.rounds} rounds of the LOCAL model"
    size = network.peak_bytes + network.links.nbytes + 3 * blocks.nbytes
    return colored(run, product(blocks, found[0]), size, claim, "certain", **details)
