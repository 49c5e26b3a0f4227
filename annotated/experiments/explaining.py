"""One run of a scheme, step by step. It watches the real verifier, and takes only its sentences from the scheme."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, Literal, Unpack, cast

import numpy as np

from annotated.adversaries import Cheat, cheats_for
from annotated.adversaries.instances import instance
from annotated.api.keywords import RunOptions
from annotated.api.sketching.passes import random_source
from annotated.api.verbs import taking
from annotated.api.verifying.checking import Proof, check_proof
from annotated.errors import InputError
from annotated.experiments import lessons, staging
from annotated.experiments.reports.explanations import Explanation, Step
from annotated.experiments.soundness import awkward_arenas, distinct_cheats, match_cheats
from annotated.experiments.trials import Arena
from annotated.fields import Polynomial, Residues, Ring, SumCheck
from annotated.jit import Words
from annotated.protocols import Memory, Receiver, Task, find_problem
from annotated.protocols.core.data import Data
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts import Table
from annotated.transcripts.channel import Channel
from annotated.transcripts.proof import ProofReader

_SIZE = 6
_MOST_UPDATES, _MOST_BYTES = 10_000, 1 << 20


@taking(RunOptions)
def explain(
    problem: str, *sources: Any, cheat: str | Cheat | None = None, **options: Unpack[RunOptions]
) -> Explanation:
    """Play a small instance and record what the verifier keeps, and each message, challenge and check.

    Without sources the input is generated, and without `prime` or `security` the field is a small one. With a
    `cheat`, that plays the prover. The secret points are drawn for this one showing, and are part of it.

    >>> shown = explain("moment", [0, 1, 1, 3], rows=2, cheat="shift-moment", seed=1)
    >>> [(step.name, step.holds) for step in shown.steps if step.kind == "check"]
    [('moment', False)]
    """
    given: dict[str, Any] = dict(options)
    arena = _plainest(problem, sources, given, plain=not sources and cheat is None)
    statement = instance(find_problem(problem), sources, given, _SIZE).options.get("statement")
    if cheat is None:
        return _watched(arena, arena.target.encode(arena.target.honest), None, statement)
    name = cheat.name if isinstance(cheat, Cheat) else str(cheat)
    known = [cheat] if isinstance(cheat, Cheat) else distinct_cheats(cheats_for(arena.plan.scheme))
    opponent = next((arena.opponent(each) for each in known if each.name == name), None)
    if opponent is None and not isinstance(cheat, Cheat):
        others = () if sources or "n" in given else awkward_arenas(arena, given)
        opponent = match_cheats(arena, others, [], [name])[name]
    if opponent is None or opponent.proof is None:
        raise InputError(f"this input gives the cheat {name[:60]!r} no opening")
    return _watched(opponent.arena, opponent.proof, name, statement)


def _plainest(problem: str, sources: Sequence[Any], given: dict[str, Any], *, plain: bool) -> Arena:
    """Two rows are the easiest to follow. A generated graph has no repeats, so as a multigraph it skips their step."""
    rows = {} if {"rows", "space", "n"} & given.keys() else {"rows": 2}
    for defaults in ({"multigraph": True} | rows, {"multigraph": True}, rows) if plain else ():
        with suppress(InputError):
            return _arena(problem, sources, defaults | given)
    return _arena(problem, sources, given)


def _arena(problem: str, sources: Sequence[Any], given: dict[str, Any]) -> Arena:
    with staging.staged(find_problem(problem), sources, given, _SIZE, telling=False) as (job, plan):
        updates = sum(size.updates for size in plan.scheme.task.sizes)
        if updates > _MOST_UPDATES or plan.hcost + plan.vcost > _MOST_BYTES:
            raise InputError(
                f"explain is for small instances: at most {_MOST_UPDATES:,} updates, and 1 MiB of proof and "
                "memory. Give it the first lines of the input, or no input"
            )
        return Arena(job, plan, job.options.seed, None)


def _watched(arena: Arena, proof: Proof, cheat: str | None, statement: object) -> Explanation:
    watcher, records, scheme = _Watcher(arena), list[tuple[Any, ...]](), arena.plan.scheme
    output, verifier = records if scheme.problem.output else None, scheme.verifier(scheme, watcher.memory)
    result = check_proof(arena.secret, arena.plan, proof, output, watcher.receiver, verifier)
    steps = watcher.steps
    if result.reason and steps[-1].holds is not False:  # the proof was malformed
        steps.append(Step("check", result.check or "", holds=False, note=result.reason.partition(": ")[2]))
    if records and scheme.task.table:  # each statement has columns of its own
        rows = [[number, ", ".join(map(str, row))] for number, *row in records]
        steps.append(Step("output", result.problem, ["statement", "row"], rows))
    elif records:
        steps.append(Step("output", result.problem, list(scheme.problem.output), list(map(list, records))))
    return Explanation(
        steps, result, cheat, arena.honest.answer, list(filter(None, lessons.opening(arena.plan, statement)))
    )


class _Comparing(Ring):
    """Notes the two sides of each comparison."""

    def __init__(self, lanes: Sequence[int]) -> None:
        super().__init__(lanes)
        self.compared: list[list[Any]] = []

    def agree(self, left: Words, right: Words) -> bool:
        self.compared.append([_cell(side) for side in np.broadcast_arrays(left, right)])
        return super().agree(left, right)


def _cell(values: Any) -> Any:
    """One number, or a list with one for each lane."""
    return values.item() if values.size == 1 else values.squeeze().tolist()


class _Watcher:
    """Collects the steps of one run."""

    def __init__(self, arena: Arena) -> None:
        self._forms = {sent.form.name: sent.form for sent in arena.plan.costs.sent}
        self._ring = _Comparing(arena.plan.lanes)
        self._lanes = [f"mod {prime}" for prime in arena.plan.lanes]
        self.memory = Memory(self._ring, random_source(arena.secret.seed, 1), arena.secret.arrays)
        self.steps = [_input(data, arena.plan.scheme.task) for data in arena.target.data]
        self._shown: set[str] = set()
        self._received, self._scheme = 0, arena.plan.scheme
        self._terms: list[str] = []
        """What the next field elements are, in a sum-check."""

    def receiver(self, reader: ProofReader, ring: Ring, emit: Any, channel: Channel | None) -> Receiver:
        self._arrays("keeps", list(self.memory.arrays))
        reader.open = partial(self._open, reader.open)  # type: ignore[method-assign]
        reader.blocks = partial(self._blocks, reader.blocks)  # type: ignore[method-assign]
        if channel:
            channel.on_challenge.append(self._challenge)
        receiver = Receiver(reader, ring, emit, channel)
        receiver.require = partial(self._require, receiver.require)  # type: ignore[method-assign]
        receiver.polynomial = partial(self._polynomial, receiver.polynomial)  # type: ignore[method-assign]
        receiver._rounds = partial(self._rounds, receiver._rounds)  # type: ignore[method-assign]
        return receiver

    def _polynomial(self, read: Any, form: Polynomial, point: Sequence[Residues], expected: Residues) -> Any:
        try:
            total = read(form, point, expected)
        finally:
            if (check := self.steps[-1]).name == form.name and check.kind == "check":
                at = ", ".join(str(_cell(r.words)) for r in point)
                check.lesson.append(f"That point is ({at}).")
        check.lesson.append(f"Its total is {_cell(total.words)}.")
        return total

    def _rounds(self, play: Any, form: SumCheck, total: Residues | None, *rest: Any) -> Any:
        """Play a sum-check whose form reports each round."""
        watcher, numbers, self._terms = self, count(1), ["total"] * (total is None)

        class Reporting(SumCheck):
            def next_claim(
                self, claim: Residues, r: Residues, message: Iterable[Residues], z: Any = None
            ) -> Any:
                return watcher._round(
                    self, next(numbers), claim, r, z, partial(super().next_claim, claim, r, message, z)
                )

        return play(Reporting(**vars(form)), total, *rest)

    def _round(
        self, form: SumCheck, number: int, claim: Residues, r: Residues, z: Any, take: Callable[[], Any]
    ) -> Any:
        exponents = lessons.round_exponents(form.degree, len(r))
        self._terms = list(map(lessons.monomial, exponents))
        after = take()
        step = self.steps[-1] = replace(self.steps[-1], round=number)
        for lane, field in enumerate(self._ring.fields):
            sent = dict(zip(exponents, (row[1 + lane] for row in step.rows[-len(exponents) :]), strict=True))
            own = [None if value is None else value.words[lane].tolist() for value in (claim, r, z, after)]
            step.lesson.extend(lessons.worked_round(field.prime, own[0], sent, *own[1:]))  # type: ignore[arg-type]
        return after

    def _arrays(self, kind: Literal["keeps", "draws"], names: list[str]) -> None:
        rows = []
        for name in names:
            if not self.memory.arrays[name].size:
                continue
            array, role = self.memory.arrays[name], "secret" if name in self.memory.drawn else "sketch"
            if array.dtype != np.uint64:
                rows.append([name, role, "integers", array.tolist()])
            else:
                rows += [
                    [name, role, lane, words.tolist()] for lane, words in zip(self._lanes, array, strict=True)
                ]
        self._shown.update(names)
        alike: dict[str, list[str]] = {}
        for name in dict.fromkeys(row[0] for row in rows):
            alike.setdefault(lessons.meaning(self._scheme, name), []).append(name)
        if rows:
            lesson = [f"{', '.join(own)}: {sentence}" for sentence, own in alike.items() if sentence]
            self.steps.append(Step(kind, "", ["name", "role", "kind", "value"], rows, lesson=lesson))

    def _add(self, step: Step) -> None:
        self._arrays(
            "draws", [name for name in self.memory.arrays if name in self.memory.drawn - self._shown]
        )
        is_new = step.kind == "message" and all(
            (own.kind, own.name) != ("message", step.name) for own in self.steps
        )
        if is_new and (sentence := lessons.meaning(self._scheme, step.name)):
            step.lesson.append(sentence)
        self.steps.append(step)

    def _challenge(self, values: Sequence[int]) -> None:
        in_field = len(values) == len(self._lanes) and max(values) < max(self._ring.primes)
        step = Step("challenge", "", self._lanes if in_field else ["integer"], [list(values)])
        last = self.steps[-1]
        if (last.kind, last.columns) == (step.kind, step.columns):
            last.rows.extend(step.rows)
        else:
            self._add(step)

    def _open(self, opened: Any, table: Table, least: int, most: int) -> int:
        length: int = opened(table, least, most)
        self._received = 0
        if not length and table.packed | isinstance(self._forms.get(table.name), Table):
            self._add(Step("message", table.name, note="an empty list"))
        return length

    def _blocks(self, blocks: Any, table: Table, count: int) -> Iterator[Words]:
        for block in blocks(table, count):
            step, last = self._message(table, block), self.steps[-1]
            if self._received and (last.kind, last.name) == (step.kind, step.name):
                last.rows.extend(step.rows)
            else:
                self._add(step)
            self._received += block.shape[1]
            self._ring.compared.clear()
            yield block

    def _message(self, table: Table, block: Words) -> Step:
        form, rows = self._forms.get(table.name), block.T.tolist()
        if table.packed or isinstance(form, Table):
            names = [*table.columns, *(f"column {i + 1}" for i in range(len(table.columns), len(block)))]
            return Step("message", table.name, names[: len(block)], rows)
        places, note = range(self._received, self._received + len(rows)), ""
        terms, self._terms = (self._terms + ["value"] * len(rows))[: len(rows)], self._terms[len(rows) :]
        if isinstance(form, Polynomial):
            terms = [
                lessons.monomial([int(e) for e in np.unravel_index(place, form.shape)]) for place in places
            ]
            note = f"a polynomial, to be summed over {' × '.join(map(str, form.orders))} points"
        columns = ["term", *(f"mod {prime}" for prime in table.bounds)]
        return Step(
            "message", table.name, columns, [[a, *b] for a, b in zip(terms, rows, strict=True)], note=note
        )

    def _require(self, require: Any, check: str, holds: bool | np.bool_, detail: str) -> None:
        sides, self._ring.compared = self._ring.compared, []
        if check != "range" or not holds:  # every value has such a check, and they would drown the others
            polynomial = isinstance(self._forms.get(check), Polynomial | SumCheck)
            columns = ["from the proof", "from the sketch"] if polynomial else ["found", "required"]
            self._add(step := Step("check", check, columns if sides else [], sides, bool(holds), detail))
            if detail.startswith("the last round"):
                source = "values stated" if "stated" in detail else "sketches"
                step.lesson.append(
                    f"The last claim must be the term of the sum at the challenges, from the {source}."
                )
            elif detail.startswith("the polynomial"):
                step.lesson.append("Its value at the secret point must be what the sketches give.")
            elif holds:
                step.lesson.append(f"It fails if {detail}.")
        require(check, holds, detail)


def _input(data: Data, task: Task) -> Step:
    """Ids are what the algebra sees, so labels that are not their own ids stand beside them."""
    if task.table:
        extents = [extent for extent in task.table.columns if extent.type]
        rows = [
            row for chunk in data.chunks for row in cast(TableChunk, chunk).spelt(extents, task.table.zone)
        ]
        return Step("input", data.name, [extent.name for extent in extents], rows)
    names = {1: ["item"], 2: ["tail", "head"], 3: ["vertex", "set", "side"]}[data.columns]
    columns: dict[str, list[Any]] = {}
    for name, ids in zip(names, data.ids, strict=True):
        columns[name] = ids.view(np.uint64).tolist()
        if name not in ("set", "side") and (labels := data.labels.names(ids)) != columns[name]:
            columns |= {name: labels} if task.names else {f"{name}'s label": labels}
    if len(data.weights):
        columns["weight"] = data.weights.tolist()
    if (data.deltas != 1).any():
        columns["delta"] = data.deltas.tolist()
    return Step("input", data.name, list(columns), list(map(list, zip(*columns.values(), strict=True))))
