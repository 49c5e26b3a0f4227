"""A real prover and a real verifier, driven by hand, with `galois` values in and out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from annotated.adversaries import Message, Target
from annotated.api.keywords import RunOptions
from annotated.api.sketching.job import Job
from annotated.api.sketching.passes import random_source
from annotated.api.verifying.checking import check_proof
from annotated.api.verifying.result import Result
from annotated.errors import InputError
from annotated.experiments import staging
from annotated.fields import Polynomial, Residues, Ring
from annotated.protocols import Memory, Sender, find_problem
from annotated.protocols.core.plan import Plan
from annotated.transcripts import Section, Table


class _Chosen(Memory):
    def __init__(self, ring: Ring, seed: int | None, points: Mapping[str, Any]) -> None:
        super().__init__(ring, random_source(seed, 0))
        self._points = points

    def random(self, name: str, *shape: int) -> Residues:
        elements = super().random(name, *shape)
        if name in self._points:
            elements.words[0] = _words(name, self._points[name], self.ring.primes[0], shape)
        return elements


def _words(name: str, value: Any, prime: int, shape: tuple[int, ...]) -> Any:
    """Field elements of this shape, from integers, a `galois` array or a `galois` polynomial."""
    is_poly = hasattr(value, "coeffs")
    array = value.coeffs[::-1] if is_poly else value
    if getattr(type(array), "order", prime) != prime:
        raise InputError(f"{name!r} must lie in GF({prime})")
    values = np.array(array.tolist() if hasattr(array, "tolist") else array, object)
    if is_poly and len(shape) == 1:
        if len(values) > shape[0]:
            raise InputError(f"the polynomial {name!r} may have degree {shape[0] - 1} at most")
        values = np.append(values, np.zeros(shape[0] - len(values), object))
    if values.shape != shape or not all(isinstance(value, int) for value in values.flat):
        raise InputError(f"{name!r} must be integers or field elements of the shape {shape}")
    return np.array(values % prime, np.uint64)


class Parties:
    """Both sides of a one-message scheme on one input, with one secret point in one field.

    The options are those of `explain`. `points` fixes secret points by name, such as `{"r": 5}`.

    >>> parties = Parties("moment", [0, 1, 1, 3], prime=97, rows=2, points={"r": 5})
    >>> [(name, polynomial)] = parties.prove()
    >>> name, polynomial.degree, int(parties.kept["r"])
    ('moment', 2, 5)
    >>> parties.verify([(name, polynomial)]).answer
    6
    """

    def __init__(
        self,
        problem: str,
        *sources: Any,
        points: Mapping[str, Any] | None = None,
        **options: Unpack[RunOptions],
    ) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        with staging.staged(find_problem(problem), sources, given, telling=False) as (job, planned):
            self._sketch(job, planned, points or {})

    def _sketch(self, job: Job, planned: Plan, points: Mapping[str, Any]) -> None:
        self._secret = job.sketch(planned, job.options.seed)
        self._plan = plan = job.final_plan(self._secret)
        if plan.scheme.interactive:
            raise InputError(
                "an interactive scheme has no single proof to handle; `explain` shows its rounds"
            )
        if len(self._secret.lanes) > 1:
            raise InputError(
                f"a galois array lies in one field: give a --prime above {plan.costs.span:,}, and no --security"
            )
        self._target = Target(self._secret.query, plan, job.load())
        self.prover = self._target.prover()
        """The scheme's `Prover`. Change its witness to make it lie."""
        self.verifier = planned.scheme.verifier(
            planned.scheme, _Chosen(self._target.ring, job.options.seed, points)
        )
        """The scheme's `Verifier`, after the stream."""
        drawn = self.verifier.memory.drawn
        for name in points.keys() - drawn:
            raise InputError(f"the verifier has no secret point {name!r}; it has {', '.join(sorted(drawn))}")
        job.passes(self.verifier)

    @property
    def kept(self) -> dict[str, Any]:
        """The verifier's secret points and sketches by name, as `galois` arrays, and its plain integers."""
        return {
            name: Residues(self._target.ring, array).to_galois() if array.dtype == np.uint64 else array.copy()
            for name, array in self.verifier.memory.arrays.items()
        }

    def prove(self) -> list[tuple[str, Any]]:
        """The prover's messages, each with its name.

        One is a `galois.Poly`, a `galois` array of coefficients with an axis for each variable, or an integer array
        with a row for each record.
        """
        return [(message.section.name, self._value(message)) for message in self._target.record(self.prover)]

    def _value(self, message: Message) -> Any:
        if message.form is None:
            return message.section.columns.view(np.int64).T.copy()
        coefficients = self._target.coefficients(message)
        return coefficients.to_poly() if len(coefficients.shape) == 1 else coefficients.to_galois()

    def verify(
        self, messages: Sequence[tuple[str, Any]], output: list[tuple[Any, ...]] | None = None
    ) -> Result:
        """Give the verifier messages in the form that `prove` returns. It starts afresh from the stream's end."""
        proof = self._target.encode([self._message(name, value) for name, value in messages])
        secret = replace(self._secret, arrays=self.verifier.memory.arrays)
        return check_proof(secret, self._plan, proof, output)

    def _message(self, name: str, value: Any) -> Message:
        forms, prime = {sent.form.name: sent.form for sent in self._plan.costs.sent}, self._plan.primes[0]
        sections: list[Section] = []
        match forms.get(name):
            case Polynomial() as form:
                Sender(sections.append).polynomial(
                    form, Residues(self._target.ring, _words(name, value, prime, form.shape)[None])
                )
            case Table() as table:
                records, limits = np.asarray(value), 256.0 ** np.array(table.widths)
                records = records if records.size else np.empty((0, len(limits)), np.int64)
                fits = records.dtype.kind in "iu" and records.shape[1:] == limits.shape
                if not fits or (records.astype(np.uint64) >= limits).any():
                    raise InputError(
                        f"{name!r} must have a row for each record, of integers below {table.bounds}"
                    )
                Sender(sections.append).records(table, *records.T)
            case _:
                raise InputError(f"the scheme has no message {name!r}; it has {', '.join(forms)}")
        return Message(sections[0])
