"""A problem on open inputs, from the client's side: plan it, then sketch it."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self

import numpy as np

from annotated import progress
from annotated.api.inputs import load, open_inputs, read, tell_understood
from annotated.api.options import MAX_MASS, parameters_of, split_options
from annotated.api.queries import plan_of, query_of
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.fields.extension import BLOCK
from annotated.fields.primes import prime_field
from annotated.protocols.data import Data
from annotated.protocols.memory import Memory
from annotated.protocols.planner import Plan, all_plans, choose
from annotated.protocols.problem import Forecast, Task
from annotated.protocols.registry import find_problem, find_scheme, schemes
from annotated.protocols.settling import SettlingScheme
from annotated.protocols.updates import Tally, deltas_of, exact_sum
from annotated.protocols.verifier import Verifier
from annotated.streams import Chunk, Stream, survey
from annotated.transcripts import Secret, Size
from annotated.transcripts.headers import Input

# The primes are chosen before a stream is read, so its mass needs a bound. The first keeps squares below
# the default prime. Primes that turn out not to be needed are dropped afterwards.
_ASSUMED_MASS = 2**31
_ASSUMED_MASS_WITH_DELTAS = 2**48
_ASSUMED_UPDATES_PER_ID = 16
# Streams over few ids are often far longer than that.
_LEAST_FORECAST = 2**22

_log = logging.getLogger("annotated")


def random_source(seed: int | None, purpose: int) -> Callable[[int], bytes]:
    return os.urandom if seed is None else np.random.default_rng([seed, purpose]).bytes


def scratch_bytes(records: int, lanes: int) -> int:
    """A bound on the temporaries with which a verifier handles one chunk or one block of a proof."""
    return 8 * max(records, BLOCK) * (32 + 20 * lanes)


class Job:
    """Open it with `with`. After `load`, it needs its inputs no more and can sketch any number of times."""

    def __init__(self, problem: str, sources: Sequence[Any], options: Mapping[str, Any]) -> None:
        self.problem = find_problem(problem)
        self.options, reading, own = split_options(self.problem, options)
        self.wishes = self.options.wishes
        prime_field(self.options.prime)
        if self.options.scheme is None:
            self.schemes = [scheme for scheme in schemes(problem) if not scheme.on_request] or schemes(
                problem
            )[:1]
        else:
            self.schemes = [find_scheme(problem, self.options.scheme)]
        reading = reading.model_copy(update=self.schemes[0].reading)
        self.data: list[Data] | None = None
        with ExitStack() as stack:
            readings = [reading] * len(sources)
            self.streams = open_inputs(stack, self.problem, sources, readings, self.options.chunk_size)
            self._one_shot = [not stream.repeatable for stream in self.streams]
            progress.report("collecting labels")
            self.labels = survey(self.streams)
            self.parameters = parameters_of(self.problem, own, self.labels)
            self.problem.check_inputs(self.streams)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def load(self) -> list[Data]:
        """Read the inputs into memory, as a prover does."""
        if self.data is None:
            self.data = [load(stream, self.labels) for stream in self.streams]
            tell_understood(self.streams)
        return self.data

    def task(self) -> Task:
        sizes = tuple(self._size(stream) for stream in self.streams)
        flags = self.streams[0].reading.directed, self.options.multigraph, self.options.signed
        task = Task(self.problem, self.labels.n, sizes, self.parameters, *flags, self.options.security)
        if not any(issubclass(scheme, SettlingScheme) for scheme in self.schemes):
            return task
        masses, totals, guessed = zip(*map(self._forecast, range(len(sizes)), sizes), strict=True)
        return replace(task, forecast=Forecast(sum(masses), sum(totals), any(guessed)))

    def plans(self) -> list[Plan]:
        plans = all_plans(self.task(), self.schemes, self.options.prime)
        possible = [plan for plan in plans if self._reread(plan) is None]
        if not possible:
            raise InputError(
                f"the scheme {plans[0].scheme.name} makes several passes, and {self._reread(plans[0])} can be "
                "read only once; give it a file"
            )
        return possible

    def plan(self) -> Plan:
        return choose(self.plans(), self.wishes)

    def final_plan(self, secret: Secret) -> Plan:
        """The plan that a sketch of this job ended on, with the parameters that its query cannot hold."""
        return plan_of(secret.query, self.parameters.unstored())

    def sketch(self, plan: Plan, seed: int | None = None) -> Secret:
        """Run the verifier over the inputs."""
        scheme, lanes = plan.scheme, plan.lanes
        verifier = scheme.verifier(scheme, Memory(Ring(lanes), random_source(seed, 0)))
        seen: dict[int, Input] = {}
        for step, index in enumerate(scheme.schedule):
            described = self._feed(verifier, step, index)
            if seen.setdefault(index, described) != described:
                raise InputError(f"{self.streams[index].name} changed between two passes")
        if self.data is None:
            tell_understood(self.streams)
        inputs = [seen[index] for index in range(len(self.streams))]
        final = self._settled(plan, verifier, inputs)
        kept = sum(prime in final.primes for prime in lanes)
        arrays = verifier.memory.arrays.items()
        return Secret(
            query=query_of(final, inputs, self.labels),
            lanes=lanes[:kept],
            seed=seed,
            sketch_bytes=verifier.memory.size,
            buffer_bytes=max(stream.buffer_bytes + stream.set_bytes for stream in self.streams)
            + scratch_bytes(self.options.chunk_size, len(lanes)),
            arrays={name: array[:kept] if array.dtype == np.uint64 else array for name, array in arrays},
            labels=self.labels.to_bytes(),
        )

    def _settled(self, plan: Plan, verifier: Verifier[Any], inputs: Sequence[Input]) -> Plan:
        """The plan for the inputs as they turned out to be."""
        scheme = plan.scheme
        task = replace(scheme.task, sizes=tuple(described.size for described in inputs), forecast=None)
        known = type(scheme)(task, scheme.shape)
        shape = known.settled(verifier) if isinstance(known, SettlingScheme) else scheme.shape
        final = Plan(type(scheme)(task, shape), plan.primes[:1])
        moved = shape != scheme.shape
        if len(final.primes) > len(plan.primes) or (
            moved and final.soundness_error(plan.lanes) > 2.0**-task.security
        ):
            raise InputError(
                "the stream needs more primes or points than were planned; pass its length as --max-updates"
            )
        if moved and (obstacle := final.obstacle(self.options.max_seconds)):
            _log.warning("the stream is longer than was planned for (see --max-updates): %s", obstacle)
        return final

    def _feed(self, verifier: Verifier[Any], step: int, index: int) -> Input:
        stream, planned = self.streams[index], verifier.task.sizes[index]
        chunks: Iterable[Chunk] = read(stream) if self.data is None else self.data[index].chunks
        tally = Tally(stream.kind, directed=verifier.task.directed)
        for chunk in chunks:
            tally.add(chunk)
            if tally.mass > planned.mass:
                raise InputError(
                    f"{stream.name} has more than the {planned.mass:,} unit updates that were planned for, so "
                    "an answer could wrap round the modulus; pass a larger --max-updates"
                )
            if tally.max_weight > planned.max_weight:
                raise InputError(
                    f"{stream.name} has a weight of {tally.max_weight:,}; pass a larger --max-weight"
                )
            verifier.update(chunk, step)
        verifier.finish(step)
        return Input(
            reading=stream.reading.model_dump(mode="json", exclude_defaults=True),
            size=planned.model_copy(update={"updates": tally.updates, "mass": tally.mass}),
            size_bytes=stream.size_bytes,
            content=tally.content,
            order=tally.order if verifier.scheme.ordered or stream.kind == "sets" else None,
        )

    def _size(self, stream: Stream) -> Size:
        """Exact if the stream has been read, and otherwise a bound on its mass and a guess at its length."""
        max_weight = self.options.max_weight if stream.has_weights else 0
        if max_weight is None and stream.totals is None:
            stream.keep()
            for _ in read(stream):  # a pass for the largest weight, which --max-weight spares
                pass
        if stream.totals is not None:
            updates, mass = stream.totals.updates, stream.totals.mass
            max_weight = max_weight or max(stream.totals.max_weight, stream.has_weights)
        else:
            known = None if stream.has_deltas else stream.max_records
            assumed = _ASSUMED_MASS_WITH_DELTAS if stream.has_deltas else _ASSUMED_MASS
            mass = next(bound for bound in (self.options.max_updates, known, assumed) if bound is not None)
            updates = min(
                mass,
                stream.max_records or self.options.max_updates or self.labels.n * _ASSUMED_UPDATES_PER_ID,
            )
        if mass > MAX_MASS:
            raise InputError(
                f"{stream.name}: the deltas add up to {mass:,} in absolute value; the limit is 2^62"
            )
        return Size(updates=updates, mass=mass, deletions=stream.has_deltas, max_weight=max_weight or 0)

    def _forecast(self, index: int, size: Size) -> Forecast:
        stream = self.streams[index]
        known = stream.totals is not None
        if known and stream.has_deltas:
            chunks = read(stream) if self.data is None else self.data[index].chunks
            return Forecast(size.mass, sum(exact_sum(deltas_of(chunk)) for chunk in chunks))
        if known or self.options.max_updates is not None:
            mass, guessed = size.mass, stream.has_deltas
        elif stream.max_records is not None:
            mass, guessed = size.updates, stream.has_deltas
        else:
            mass, guessed = min(size.mass, max(size.updates, _LEAST_FORECAST)), True
        surviving = self.labels.n * _ASSUMED_UPDATES_PER_ID if stream.has_deltas else mass
        return Forecast(mass, min(mass, surviving), guessed)

    def _reread(self, plan: Plan) -> str | None:
        """The name of a one-shot input that the plan would read twice."""
        schedule = plan.scheme.schedule
        twice = [index for index in schedule if self._one_shot[index] and schedule.count(index) > 1]
        return self.streams[twice[0]].name if twice else None
