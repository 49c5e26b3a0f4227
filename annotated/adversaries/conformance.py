"""What every scheme must pass. Each function raises `NotConforming` with the reason."""

import gc
import io
import tracemalloc
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

import annotated.adversaries.advice as advice
from annotated.adversaries.cheats import cheats_for
from annotated.adversaries.instances import instance, on_graph
from annotated.adversaries.target import Target
from annotated.api.jobs import job_for
from annotated.api.prove import prove
from annotated.api.serve import Server
from annotated.api.sketching.job import Job
from annotated.api.sketching.passes import random_source, resumed, scratch_bytes
from annotated.api.verifying.checking import Proof, check_proof, opened
from annotated.api.verifying.result import Result
from annotated.docstrings import with_field_docs
from annotated.fields import Ring
from annotated.fields.extension import BLOCK
from annotated.problems.base import Answer
from annotated.protocols import Memory, Receiver, Scheme, Task
from annotated.protocols.core.plan import Plan
from annotated.transcripts import Secret
from annotated.transcripts.channel import Channel
from annotated.transcripts.proof import FORMAT_CHECKS, ProofReader, write_sections
from annotated.units import format_size

# Shapes beyond these limits are left to the benchmarks.
_MAX_SECONDS = 0.05
_MAX_HCOST = 1 << 18
_SEED = 1
# At the last of these, a byte for each pair of vertices, or a word for each item, is twice the fixed buffer.
_GROWING_GRAPHS, _GROWING_ITEMS = (64, 512, 2048), (1 << 12, 1 << 19)
_GROWN_SECONDS, _GROWN_HCOST = 2, 1 << 24
# What Python's own bookkeeping may add to a traced peak.
_NOISE_BYTES = 1 << 15
# What to tell the author, by whether a cheat's result was true.
_CHEAT = {
    True: ", though with a true result: either a check is missing, or the lie must return False where it is none",
    False: " with a false result, so a check is missing",
}


class NotConforming(AssertionError):
    """A scheme has failed one of these checks."""


@with_field_docs
@dataclass(frozen=True)
class Case:
    """Repeatable inputs, with an independent judge of an answer and of the records of a long answer."""

    sources: tuple[Any, ...]
    """One source for each input. Each is read many times."""
    is_right: Callable[[Answer, list[tuple[Any, ...]]], bool]
    """Judges an answer and the records of its long form."""
    options: dict[str, Any] = field(default_factory=dict)
    """Keywords for `run`."""
    name: str = ""
    """What messages call it."""


class _Skipping(Receiver):
    def __init__(self, skipped: str | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._skipped = skipped

    def require(self, check: str, holds: bool | np.bool_, detail: str) -> None:
        super().require(check, holds or check == self._skipped, detail)


@dataclass
class Trial:
    """One case at one shape, sketched and ready for any number of proofs."""

    case: Case
    secret: Secret
    target: Target
    planned: Plan
    """The plan before the stream was read. It may have more lanes than the query turned out to need."""
    lanes: tuple[int, ...] = ()
    """Those that the stream was sketched in, which may be more again."""

    def verify(self, proof: Proof, skipping: str | None = None) -> tuple[Result, bool]:
        """The result with one check switched off, and whether it is an acceptance of the truth."""
        records: list[tuple[Any, ...]] = []
        plan = self.target.plan
        output = records if plan.scheme.problem.output else None
        result = check_proof(self.secret, plan, proof, output, partial(_Skipping, skipping))
        return result, result.accepted and self.case.is_right(result.answer, records)

    def require(self, holds: bool, fault: str) -> None:
        if not holds:
            where = f"{self.case.name or 'a case'}, with {self.case.options} and {self.target.plan}"
            raise NotConforming(f"{fault}. This happened on {where}")


def _job(scheme: type[Scheme], case: Case, **options: Any) -> Job:
    return job_for(scheme.problem.name, case.sources, case.options | options | {"scheme": scheme.name})


def _trial(job: Job, case: Case, plan: Plan) -> Trial:
    secret = job.sketch(plan, _SEED)
    return Trial(
        case, secret, Target(secret.query, job.final_plan(secret), job.load()), plan, job.lanes(plan)
    )


def quick(scheme: type[Scheme], plans: Sequence[Plan]) -> list[Plan]:
    seconds = _MAX_SECONDS * (400 if scheme.interactive and len(plans) == 1 else 1)  # it has no quicker shape
    return [plan for plan in plans if not plan.obstacle(seconds) and plan.hcost <= _MAX_HCOST]


def trials(scheme: type[Scheme], case: Case, only: int | None = None, **options: Any) -> Iterator[Trial]:
    """The case at every shape that is quick to run, or at `only` that one of them, counting round."""
    with _job(scheme, case, **options) as job:
        job.load()
        if not (plans := quick(scheme, job.plans())):
            raise NotConforming(
                f"no shape of {scheme.name} is quick enough to test with {case.options | options}"
            )
        for plan in plans if only is None else [plans[only % len(plans)]]:
            yield _trial(job, case, plan)


def check_completeness(scheme: type[Scheme], case: Case, **options: Any) -> None:
    """The honest proof gives the right answer at the predicted costs, at every shape."""
    for trial in trials(scheme, case, **options):
        plan, messages = trial.target.plan, trial.target.honest
        result, right = trial.verify(trial.target.encode(messages))
        trial.require(
            right, f"the honest prover got {result.reason or result.answer}{advice.wrong(result.check, plan)}"
        )
        same_lanes, most = trial.secret.lanes == trial.lanes, trial.planned.costs.vcost(len(trial.lanes))
        vcost = result.vcost_bytes - result.reader_bytes
        fits = plan.vcost <= vcost <= most and (vcost == most or not same_lanes)
        if (
            plan.scheme.task.names
        ):  # the number of labels is only estimated, and a long answer needs their text
            fits = plan.vcost / 2 <= vcost <= 2 * plan.vcost + 3 * trial.target.data[0].labels.nbytes
        if plan.scheme.task.table:  # more is held to finish an answer that is longer than usual
            fits = plan.vcost <= vcost <= plan.vcost + result.hcost_bytes
        trial.require(
            fits,
            f"the measured vcost is {vcost} bytes, and costs() give {most}: count each field element "
            "that is taken from `memory` in `cells`, and each integer in `words`",
        )
        trial.require(
            result.soundness_error <= 2.0**-trial.secret.query.security,
            "the error is too large: lower `error` in costs() as `task.security` grows",
        )
        if messages[-1].draws:  # what it sends depends on the challenges
            trial.require(
                result.hcost_bytes <= len(trial.secret.query.line()) + plan.max_hcost, "the proof is too long"
            )
            continue
        sent: Counter[str] = Counter()
        for message in messages:
            sent[message.section.name] += (
                1 if message.form or message.rounds else message.section.columns.shape[1]
            )
        items = plan.costs.sent
        for name in sent.keys() - {item.form.name for item in items}:
            trial.require(
                False,
                f"the prover sends {name!r}, which costs() lack: add `Costs.of_records` or "
                "`Costs.of_polynomial` for it",
            )
        for form, expected, most in items:
            count = sent[form.name]
            trial.require(
                count <= most and (count == most or expected != most),
                advice.miscounted(form, count, expected, most),
            )
        hcost = result.hcost_bytes - (len(trial.secret.query.line()) if scheme.interactive else 0)
        trial.require(
            hcost <= plan.max_hcost,
            "the proof is longer than costs() allow: state the `sections` of a list that comes several times",
        )
        if not plan.scheme.task.names and all(sent[form.name] == expected for form, expected, _ in items):
            unpacked = hcost + _saved_by_packing(trial.target)
            trial.require(
                unpacked == plan.unpacked_hcost,
                f"the measured hcost is {unpacked} unpacked, and costs() give {plan.unpacked_hcost}",
            )


def _saved_by_packing(target: Target) -> int:
    """Only the length of a list before packing can be predicted exactly."""
    lists = [message.section for message in target.honest if message.section.packed]
    length = partial(write_sections, io.BytesIO(), target.query.digest(), lists)
    return length(1) - length(target.query.version)


def check_chunk_sizes(scheme: type[Scheme], case: Case) -> None:
    """The sketch and the proof are the same for every chunk size, also when a one-pass client plans blind."""
    for trial in trials(scheme, case):
        expected = trial.target.transcript(trial.target.encode(trial.target.honest))
        unstored = trial.target.plan.scheme.task.parameters.unstored()
        if scheme.interactive:
            separate = trial.target.transcript(Server(*case.sources, **unstored))
        else:
            separate = prove(trial.secret.query, *case.sources, **unstored)
        trial.require(
            separate == expected,
            "a separate prover differs: a proof must depend on the query and the input alone",
        )
        for chunk_size in (1, 7):
            with _job(scheme, case, chunk_size=chunk_size) as job:
                other = _trial(job, case, Plan(scheme.at(job.task(scheme), trial.target.plan.scheme.shape)))
            proof = other.target.encode(other.target.honest)
            trial.require(
                other.target.transcript(proof) == expected,
                f"the proof changes with chunks of {chunk_size}: do not let the prover depend on where chunks end",
            )
            trial.require(
                other.verify(proof)[1],
                f"the sketch changes with chunks of {chunk_size}: keep in `memory` whatever outlasts a chunk",
            )


def check_cheats(
    scheme: type[Scheme], cases: Sequence[Case], trusted: Collection[str] = ()
) -> dict[str, bool]:
    """Every cheat is rejected, and each named check has a cheat that it alone stops.

    The first case is tried at every shape and the others at one each. Returns, for each check, whether a false
    result got through without it. A `trusted` check needs no cheat.
    """
    declared: dict[str, Plan] = {}
    needed: dict[str, bool] = {}
    for index, case in enumerate(cases):
        for trial in trials(scheme, case, only=index or None):
            checks = dict(trial.target.plan.costs.checks)
            declared |= dict.fromkeys(checks, trial.target.plan)
            for cheat in cheats_for(trial.target.plan.scheme):
                proof = cheat.forge(trial.target)
                if proof is None:
                    continue
                result, right = trial.verify(proof)
                lucky = right and not cheat.must_fail
                trial.require(
                    not result.accepted or lucky, f"the cheat {cheat.name} was accepted{_CHEAT[right]}"
                )
                check = result.check
                trial.require(
                    check is None or check in checks or check in FORMAT_CHECKS,
                    f"the check {check!r} is not declared: add it to costs(), with its degree",
                )
                if check in checks and not needed.get(check):
                    unguarded, right = trial.verify(proof, skipping=check)
                    if unguarded.accepted:
                        needed[check] = not right
    if idle := sorted(declared.keys() - needed.keys() - set(trusted)):
        raise NotConforming("\n".join(advice.idle_check(name, declared[name]) for name in idle))
    return needed


def check_memory(scheme: type[Scheme], short: Case, long: Case, *, grow: bool = True) -> None:
    """On a stream ten times as long, the verifier's memory is the same, as counted and as traced.

    Unless `grow` is false, this ends with `check_allocations`, which takes a few seconds.
    """
    with _job(scheme, short) as job:
        job.load()
        shape = job.plan().scheme.shape
    sizes, peaks = [], []
    for case in (short, short, long):  # the first run loads the kernels
        with _job(scheme, case, chunk_size=256) as job:
            job.load()
            trial = _trial(job, case, Plan(scheme.at(job.task(scheme), shape)))
        size, peak = _trace(trial)
        sizes.append(size)
        peaks.append(peak)
    trial.require(
        sizes[2] == sizes[1],
        f"vcost goes from {sizes[1]} to {sizes[2]} on a longer stream: size the arrays by n alone",
    )
    trial.require(
        peaks[2] <= peaks[1] + _NOISE_BYTES,
        f"the traced peak goes from {peaks[1]} to {peaks[2]} on a longer stream: keep no chunk or block",
    )
    if grow:
        check_allocations(scheme)


def check_allocations(scheme: type[Scheme]) -> None:
    """On the problem's example as n grows, all that is really allocated fits in vcost and the fixed buffer."""
    for n in _GROWING_GRAPHS if on_graph(scheme.problem) else _GROWING_ITEMS:
        example = instance(scheme.problem, (), {"scheme": scheme.name}, n)
        case = Case(example.sources, lambda *result: True, example.options, f"the example with n = {n:,}")
        with _job(scheme, case, chunk_size=BLOCK) as job:
            job.load()
            plans = [p for p in job.plans() if not p.obstacle(_GROWN_SECONDS) and p.hcost <= _GROWN_HCOST]
            if not plans:
                return
            trial = _trial(job, case, min(plans, key=lambda plan: plan.vcost))
        trial.verify(trial.target.encode(trial.target.honest))  # loads the kernels
        size, peak = _trace(trial)
        buffer = scratch_bytes(BLOCK, len(trial.secret.lanes)) + trial.target.plan.costs.buffer
        trial.require(
            peak <= size + buffer,
            f"the verifier really allocates {format_size(peak)}, but reports {format_size(size)} and a fixed buffer of "
            f"{format_size(buffer)}: take large arrays from `self.memory`, or work through them a block at a time",
        )


def _trace(trial: Trial) -> tuple[int, int]:
    """The verifier's counted size and its traced peak, once it is known to hold no uncounted array."""
    target, scheme = trial.target, trial.target.plan.scheme
    file = opened(target.encode(target.honest), target.plan)
    if isinstance(file, Channel):  # the prover's memory must not be traced, so it speaks before
        said: list[bytes] = []
        file.on_read.append(said.append)
        check_proof(trial.secret, target.plan, file)
        file = opened(b"".join(said), target.plan)
    reader, channel = ProofReader(file), file if isinstance(file, Channel) else None
    reader.header()
    memory = Memory(Ring(trial.secret.lanes), random_source(_SEED, 0))
    tracemalloc.start()
    try:
        verifier = scheme.verifier(scheme, memory)
        for step, index in enumerate(scheme.schedule):
            data = target.data[index]
            for chunk in data.named_chunks() if scheme.task.names else data.chunks:
                verifier.update(chunk, step)
            verifier.finish(step)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.reset_peak()
        sketching = verifier
        verifier = resumed(replace(trial.secret, arrays=memory.arrays), scheme, purpose=1)
        memory = verifier.memory
        verifier.verify(Receiver(reader, memory.ring, lambda *columns: None, channel))
        peak = max(peak, tracemalloc.get_traced_memory()[1] - sketching.memory.size)  # which is held twice
    finally:
        tracemalloc.stop()
    counted = [
        array for each in (sketching.memory, memory) for array in (*each.arrays.values(), *each.tables)
    ]
    for array in _reachable_arrays([sketching, verifier]):
        is_counted = array.size <= len(memory.ring.fields) or any(
            np.may_share_memory(array, c) for c in counted
        )
        trial.require(
            is_counted,
            f"the verifier keeps an array of shape {array.shape} outside its Memory: take it from `self.memory`",
        )
    return memory.size, peak


def _reachable_arrays(root: object) -> Iterator[np.ndarray]:
    pending, seen = [root], set()
    while pending:
        value = pending.pop()
        if id(value) in seen or isinstance(value, type | ModuleType | FunctionType | Memory | Scheme | Task):
            continue
        seen.add(id(value))
        if isinstance(value, np.ndarray):
            yield value
        else:
            pending.extend(gc.get_referents(value))
