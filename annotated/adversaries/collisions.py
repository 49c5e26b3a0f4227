"""The best cheat against a fingerprint: one id changed, so that the two fingerprints agree at the most points.

To put b in the place of a < b adds x^b - x^a, times a monomial in the other variables. That has gcd(b - a, p - 1)
roots besides 0. So where n - 1 divides p - 1, a move between 0 and n - 1 has as many roots as the degree.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from annotated.adversaries.generic import as_if
from annotated.adversaries.target import Target
from annotated.api.verifying.checking import Proof
from annotated.jit import Ints
from annotated.protocols import Scheme
from annotated.transcripts import Table

# A fingerprint has a variable for each byte, so a move stays within the lowest.
_BYTE = 256
_MOST_CANDIDATES = 1 << 10


def against(scheme: Scheme) -> dict[str, Callable[[Target], Proof | None]]:
    """The cheats by name, if some check is left to chance that is not a polynomial's."""
    costs = scheme.costs()
    forms = {sent.form.name: sent.form for sent in costs.sent}
    by_chance = {name for name, degree in costs.checks if degree}
    if scheme.task.names or all(not isinstance(forms.get(name), Table | None) for name in by_chance):
        return {}
    lists = [form for form in forms.values() if isinstance(form, Table) and form.bounds[0] == scheme.task.n]
    return {"collide-stream": in_stream} | {f"collide-{form.name}": partial(in_list, form) for form in lists}


def _best_move(ids: Ints, least: Ints | int, bound: Ints | int, prime: int) -> tuple[int, int, int]:
    """The most roots, with the place and the new id that have them. Each id stays from `least` to below `bound`."""
    old = ids[:_MOST_CANDIDATES] % _BYTE
    new = np.arange(_BYTE)[:, None]
    divisors = np.array([np.gcd(step, (prime - 1) % step) if step else 0 for step in range(_BYTE)])
    moved = ids[:_MOST_CANDIDATES] - old + new
    least, bound = (np.broadcast_to(limit, ids.shape)[:_MOST_CANDIDATES] for limit in (least, bound))
    allowed = (new != old) & (least <= moved) & (moved < bound)
    roots = (divisors[abs(new - old)] + (np.minimum(new, old) > 0)) * allowed
    if not roots.size:
        return 0, 0, 0
    best = np.unravel_index(roots.argmax(), roots.shape)
    return int(roots[best]), int(best[1]), int(moved[best])


def in_stream(target: Target) -> Proof | None:
    """Prove the truth about a stream in which one update has another id."""
    task, chunks = target.plan.scheme.task, list(target.data[0].chunks)
    if not chunks or task.problem.inputs[0] in ("sets", "table"):
        return None
    ids, n = np.array(chunks[0].ids), min(task.n, 2**63 - 1)
    limits: list[tuple[Ints | int, Ints | int]] = [(0, n)]
    if len(ids) == 2:  # each end stays on its side of the other, so that the edge is not turned round
        limits = [
            (np.where(own > other, other + 1, 0), np.where(own > other, n, other))
            for own, other in (ids, ids[::-1])
        ]
    moves = [_best_move(own, *limit, target.plan.primes[0]) for own, limit in zip(ids, limits, strict=True)]
    roots, place, new = best = max(moves)
    if not roots:
        return None
    ids[moves.index(best), place] = new
    return as_if(target, [replace(chunks[0], ids=tuple(ids)), *chunks[1:]])


def in_list(table: Table, target: Target) -> Proof | None:
    """The honest proof, with one id changed in the first column of a list."""
    messages = list(target.honest)
    for index, message in enumerate(messages):
        if message.section.name == table.name:
            columns = message.section.columns.copy()
            bound = min(table.bounds[0], 2**63 - 1)
            roots, place, new = _best_move(columns[0].view(np.int64), 0, bound, target.plan.primes[0])
            if roots:
                columns[0, place] = new
                messages[index] = message.with_columns(columns)
                return target.encode(messages)
    return None
