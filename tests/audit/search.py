"""Plays every proof that a verifier's format allows on a tiny instance.

The verifier itself says which list it wants next, and the search forks on each list that it could get. Each
polynomial is the best there is: the verifier runs with more secret points than the polynomial has coefficients,
and gets the one that takes the values it expects at all of them. Any other is caught but for the stated error.
What is accepted in this way is written out and checked again by `annotated.verify`, with another secret.
"""

import io
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from math import prod

import numpy as np

import annotated
from annotated.api.prove import new_prover
from annotated.api.sketching.job import Job
from annotated.api.sketching.passes import random_source
from annotated.errors import Rejected
from annotated.fields import Polynomial, Residues, Ring
from annotated.protocols import Memory, Receiver, Sender
from annotated.transcripts.proof import write_sections

# Short blocks, so that what a verifier carries from one to the next is tried too.
_BLOCK = 2


def all_records(table):
    return list(product(*map(range, table.bounds)))


def lists(choose=None, records=all_records, longest=None):
    """The lists of each allowed length: every sequence of `records`, or those that `choose` makes of them."""

    def candidates(table, least, most):
        pool = records(table)
        for length in range(least, 1 + (most if longest is None else min(most, longest))):
            yield from product(pool, repeat=length) if choose is None else choose(pool, length)

    return candidates


# Lists of uneven edges are too many to try all, and have a search of their own.
_USUAL_CANDIDATES = {"simple-uneven": lists(longest=0)}


class _Fork(Exception):
    """The verifier asks for a list that has not been chosen yet."""


@lru_cache(maxsize=64)
def _interpolator(shape, points, prime):
    """The matrix from the values at the first points to the coefficients, by Gauss-Jordan elimination."""
    monomials = list(product(*map(range, shape)))
    rows = [[prod(map(pow, point, powers)) % prime for powers in monomials] for point in points]
    size = len(monomials)
    matrix = np.hstack([np.array(rows[:size], object), np.eye(size, dtype=object)])
    for i in range(size):  # at random points no pivot is zero
        pivot = matrix[i] * pow(matrix[i, i], -1, prime) % prime
        matrix = (matrix - np.outer(matrix[:, i], pivot)) % prime
        matrix[i] = pivot
    return matrix[:, size:]


class _Scripted(Receiver):
    def __init__(self, script, ring, streamed):
        self.output, self.sections = [], []
        super().__init__(None, ring, lambda *columns: self.output.extend(np.array(columns).T.tolist()))
        self._script, self._streamed, self._fitted = iter(script), streamed, None
        self._sender = Sender(self.sections.append)

    def records(self, table, least, most, unsigned=False):
        chosen = next(self._script, None)
        if chosen is None:
            raise _Fork(table, least, most)
        assert least <= len(chosen) <= most
        columns = np.array(chosen, np.int64).reshape(-1, len(table.bounds)).T
        assert ((columns >= 0) & (table.bounds > columns.T).T).all()
        self._sender.records(table, *columns)
        for start in range(0, len(chosen), _BLOCK):
            yield columns[:, start : start + _BLOCK].copy()

    def polynomial(self, form, point, expected):
        (prime,) = self._ring.primes
        points = tuple(zip(*(coordinate.words.tolist() for coordinate in point), strict=True))
        fitted = _interpolator(form.shape, points, prime) @ expected.words[: form.size].astype(object) % prime
        self._fitted = Residues(Ring([prime]), np.array([fitted], np.uint64)).reshape(*form.shape)
        return super().polynomial(form, point, expected)

    def coefficients(self, form):
        sent, self._fitted = self._fitted or self._streamed(form, self.sections), None
        self._sender.polynomial(form, sent)
        yield Residues(self._ring, sent.reshape(-1).words.repeat(len(self._ring.fields), axis=0))

    def require_value(self, form, value, expected):
        # A spare point is left over from the fit, so this fails if a degree bound is too low.
        assert value.equals(expected), f"no polynomial of the form {form} takes the expected values"


@dataclass
class Findings:
    accepted: dict = field(default_factory=dict)
    """For each answer, long answer and details, the sections of one proof of them."""
    rejected: Counter = field(default_factory=Counter)
    """The proofs that each check stopped."""

    @property
    def answers(self):
        return {answer for answer, _, _ in self.accepted}

    @property
    def outputs(self):
        return {output for _, output, _ in self.accepted}


def search(problem, *sources, candidates=None, streamed=None, pick=None, **options):
    """Try all proofs, or for the sections named in `candidates` those lists alone.

    A polynomial that the verifier reads before it says what it expects comes from `streamed`, which takes an
    honest prover, the verifier's memory and the sections so far. `pick` makes a plan of those on offer.
    """
    with Job(problem, sources, options) as job:
        data = job.load()
        planned = job.plan() if pick is None else pick(job.plans())
        secret = job.sketch(planned, 1)
        plan = job.final_plan(secret)
        scheme, prover = plan.scheme, new_prover(plan, data) if streamed else None
        sizes = [item.form.size for item in plan.costs.sent if isinstance(item.form, Polynomial)]
        ring = Ring(plan.primes * (1 + max(sizes, default=0)))
        sketched = scheme.verifier(scheme, Memory(ring, random_source(2, 0)))
        for step, index in enumerate(scheme.schedule):
            for chunk in data[index].chunks:
                sketched.update(chunk, step)

    findings, scripts = Findings(), [()]
    while scripts:
        script = scripts.pop()
        memory = Memory(ring, random_source(2, 1), sketched.memory.arrays)
        proof = _Scripted(script, ring, lambda form, sent, memory=memory: streamed(prover, memory, sent))
        try:
            answer = scheme.verifier(scheme, memory).verify(proof)
        except _Fork as fork:
            choices = (_USUAL_CANDIDATES | (candidates or {})).get(fork.args[0].name, lists())
            scripts.extend((*script, chosen) for chosen in choices(*fork.args))
        except Rejected as rejection:
            findings.rejected[rejection.check] += 1
        else:
            outcome = answer, tuple(map(tuple, proof.output)), tuple(proof.details.items())
            findings.accepted.setdefault(outcome, proof.sections)
    for (answer, _, _), sections in findings.accepted.items():
        file = io.BytesIO()
        write_sections(file, secret.query.digest(), sections, secret.query.version)
        result = annotated.verify(secret, file.getvalue())
        assert (result.accepted, result.answer) == (True, answer), result.reason
    return findings
