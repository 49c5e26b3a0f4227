"""Lies about a table: in an answer's groups, in their sums and ranks, in counts of different values, and in peeling."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie, strayings
from annotated.fields import Residues, Ring, vectors
from annotated.fields.ring import joined
from annotated.fields.sumcheck.keys import Sparse
from annotated.fields.sumcheck.peeling import Block, ColumnStrands, Product
from annotated.fields.sumcheck.steps import Dialogue
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.protocols.interactive.counts import buckets
from annotated.protocols.interactive.counts.answering import Answering, Projection
from annotated.protocols.interactive.counts.histograms import Histograms, tallied
from annotated.protocols.interactive.tables.claims import Claims
from annotated.protocols.interactive.tables.forms import Form, Groups, Ranked, Vector
from annotated.protocols.interactive.tables.peeling import columns_of
from annotated.protocols.interactive.tables.prover import Solution, TableProver, runs_of_groups
from annotated.protocols.interactive.tables.tallies import CodedRows
from annotated.shares import Shares
from annotated.transcripts import Section

Change = Callable[[Form, Solution], Groups | None]


def answer_lie(change: Change) -> Change:
    """Change the first answer that gives an opening. `change` gets a copy, which has some group."""

    def tamper(prover: TableProver) -> bool:
        for number, (form, solution) in enumerate(zip(prover.scheme.forms, prover.solutions, strict=True)):
            own = solution._replace(answer=solution.answer.take(_places(solution.answer)))
            if len(own.answer.counts) and (answer := change(form, own)) is not None:
                prover.solutions[number] = solution._replace(answer=answer)
                return True
        return False

    tamper.__name__, tamper.__doc__ = change.__name__, change.__doc__
    lie(TableProver)(tamper)
    return change


def _places(groups: Groups) -> Ints:
    return np.arange(len(groups.counts))


def _has_room(form: Form, answer: Groups) -> bool:
    return not form.selection.top and bool(form.key.fields) and len(answer.counts) < form.group_range[1]


def _with_empty(answer: Groups, place: int) -> Groups:
    """That group once more, with nothing in it."""
    longer = answer.take(np.insert(_places(answer), place, place))
    for array in (*longer.sums, *longer.distinct, *(array for ranked in longer.ranks for array in ranked)):
        array[..., place + 1] = 0
    return longer


def _renamed_last(form: Form, answer: Groups) -> Groups | None:
    """With a first part that comes later than the true one, and so is in no row."""
    field, values = form.key.fields[0], answer.parts[0]
    if field.is_text:
        import pyarrow as pa

        names = values.to_pylist()
        answer.parts[0] = pa.array([*names[:-1], "~" * max(1, len(names[-1].encode()))], values.type)
        return answer if names[-1] < answer.parts[0][-1].as_py() else None
    if values[0, -1] & np.uint64(1):
        return None
    values[0, -1] |= np.uint64(1)
    return answer


@answer_lie
def group_dropped(form: Form, solution: Solution) -> Groups | None:
    return solution.answer.take(slice(1, None)) if form.key.fields and not form.selection.top else None


@answer_lie
def group_renamed(form: Form, solution: Solution) -> Groups | None:
    return _renamed_last(form, solution.answer) if form.key.fields and not form.selection.top else None


@answer_lie
def group_split(form: Form, solution: Solution) -> Groups | None:
    """One row of the last group that has several is a group of its own, with the same name."""
    several = np.flatnonzero(solution.answer.counts > 1).tolist()
    if form.ranks or not _has_room(form, solution.answer) or not several:
        return None
    answer = _with_empty(solution.answer, several[-1])
    answer.counts[several[-1] :][:2] += -1, 1
    return answer


@answer_lie
def empty_group_invented(form: Form, solution: Solution) -> Groups | None:
    answer = solution.answer
    return (
        _renamed_last(form, _with_empty(answer, len(answer.counts) - 1)) if _has_room(form, answer) else None
    )


@answer_lie
def sum_changed(form: Form, solution: Solution) -> Groups | None:
    limbs = solution.answer.sums[-1]
    limbs[0, 0] -= 1 if limbs[0, 0] > 0 else -1
    return solution.answer if form.sums[-1].powers and form.sums[-1].bound else None


def _other_value(form: Form, solution: Solution, *, counted: bool) -> Groups | None:
    """In some group, a value beside the first rank's; if `counted`, with its own counts."""
    for vector, (number, *_) in form.ordered[:1]:
        tally, ranked = solution.vectors[vector], solution.answer.ranks[number]
        (starts, ends), totals = runs_of_groups(tally, solution.answer), np.r_[0, np.cumsum(tally.sums[0])]
        for group in np.flatnonzero(ends - starts > 1)[:1]:
            first = starts[group]
            entry = first + int(ranked.below[group] == 0)
            false = Ranked(tally.parts[-1][:, entry], *(totals[entry : entry + 2] - totals[first]))
            for array, value in list(zip(ranked, false, strict=True))[: 3 if counted else 1]:
                array[..., group] = value
            return solution.answer
    return None


@answer_lie
def value_of_another_rank(form: Form, solution: Solution) -> Groups | None:
    return _other_value(form, solution, counted=True)


@answer_lie
def rank_miscounted(form: Form, solution: Solution) -> Groups | None:
    return _other_value(form, solution, counted=False)


@answer_lie
def distinct_understated(form: Form, solution: Solution) -> Groups | None:
    for counts in solution.answer.distinct:
        if counts.any():
            counts[counts.argmax()] -= 1
            return solution.answer
    return None


@lie(TableProver)
def largest_group_passed_over(prover: TableProver) -> bool:
    """The first k groups are those of the fewest rows."""
    for number, (form, solution) in enumerate(zip(prover.scheme.forms, prover.solutions, strict=True)):
        order, sent = np.argsort(solution.every.counts), len(solution.answer.counts)
        if len(solution.unsent) and not form.ranks and np.ptp(solution.every.counts):
            answer, unsent = solution.every.take(np.sort(order[:sent])), np.sort(order[sent:])
            prover.solutions[number] = solution._replace(answer=answer, unsent=unsent)
            return True
    return False


@lie(TableProver)
def row_hidden(prover: TableProver) -> bool:
    """The true proof for the table without its last row."""

    def shortened(rows: CodedRows) -> CodedRows:
        return CodedRows(
            max(0, rows.size - 1), [cells._replace(codes=cells.codes[:-1]) for cells in rows.columns]
        )

    honest = prover.solutions
    prover.rows = prover.rows.map(shortened)
    del prover.solutions
    return any(
        a.every.counts.sum() != b.every.counts.sum() for a, b in zip(honest, prover.solutions, strict=True)
    )


def _miscounting(
    prover: TableProver, change: Callable[[Ints], int | None], tamper: Callable[[Any], None]
) -> bool:
    """Of the first `Distinct`, which must have no groups: `change` gives a false count from the values' counts."""
    for form, solution in zip(prover.scheme.forms, prover.solutions, strict=True):
        if form.distinct and not form.key.fields:
            false, honest = change(solution.vectors[form.counted[0]].sums[0]), prover.answering
            if false is None:
                return False

            def answering(own: Form, vector: Vector, form: Form = form, honest: Any = honest) -> Answering:
                made: Answering = honest(own, vector)
                if own is form and vector == form.counted[0]:
                    tamper(made)
                return made

            solution.answer.distinct[0][0], prover.answering = false, answering  # type: ignore[method-assign,assignment]
            return True
    return False


def _whole(rest: Shares[Sparse]) -> Sparse:
    return Sparse._make(map(np.hstack, zip(*rest.results(tuple), strict=True)))


@lie(TableProver)
def value_left_out_of_histogram(prover: TableProver) -> bool:
    def tamper(answering: Any) -> None:
        honest = answering.histograms

        def histograms(*arguments: Any) -> list[tuple[Ints, ...]]:
            ((counts, times),) = honest(*arguments)
            return [tallied(np.repeat(counts, times)[1:], np.empty((0, times.sum() - 1), np.int64))]

        answering.histograms = histograms

    return _miscounting(prover, lambda counts: len(counts) - 1 if len(counts) else None, tamper)


@lie(TableProver)
def values_merged(prover: TableProver) -> bool:
    """All share one bucket, which is named by a bit that they have in common."""

    def tamper(answering: Any) -> None:
        def projection(form: Histograms, rest: Shares[Sparse]) -> Projection:
            whole, bits = _whole(rest), np.full(2, form.variables - 1)
            held = Shares[buckets.Bucketed]([buckets.join(buckets.split(whole, bits, 0))])
            return Projection(bits.tolist(), held, Sparse(whole.keys[:, :0], whole.counts[:, :0]))

        answering.projection = projection

    return _miscounting(prover, lambda counts: 1 if len(counts) > 1 else None, tamper)


def _counted_twice(prover: TableProver, *, both_listed: bool) -> bool:
    """One row of the commonest value is listed as a collision; with `both_listed`, its other rows too."""

    def tamper(answering: Any) -> None:
        honest = answering.projection

        def projection(form: Histograms, rest: Shares[Sparse]) -> Projection:
            keys, (counts,) = _whole(rest)
            place = int(counts.argmax())
            parts = [1, counts[place] - 1][: 1 + both_listed]
            counts[place] -= sum(parts)
            found: Projection = honest(form, Shares([Sparse(keys, counts[None])]))
            listed = _whole(
                Shares([found.collisions, Sparse(keys[:, [place] * len(parts)], np.array([parts]))])
            )
            return found._replace(collisions=Sparse._make(own[:, np.lexsort(listed.keys)] for own in listed))

        answering.projection = projection

    return _miscounting(prover, lambda counts: len(counts) + 1 if counts.max(initial=0) > 1 else None, tamper)


@lie(TableProver)
def value_counted_twice(prover: TableProver) -> bool:
    return _counted_twice(prover, both_listed=False)


@lie(TableProver)
def value_listed_twice(prover: TableProver) -> bool:
    return _counted_twice(prover, both_listed=True)


def _lone(column: ColumnStrands) -> int | None:
    """The number of a factor with one strand, whose error can be carried without touching another claim."""
    return next((at for at, own in enumerate(column.strands) if len(own) == 1 and own.signs[0]), None)


def _hiding(
    column: ColumnStrands, block: Block, sums: Section, error: Residues, *, strays: bool
) -> tuple[Section, Words, Residues]:
    """Sums that imply a claim with this error or, if it `strays`, the true one; and the two that were changed."""
    ring, strand = error.ring, column.starts[[_lone(column) or 0]]
    sent = sums.columns[1, sums.columns[0] == strand]
    digits = sent[:2] if len(sent) + 2 > column.most_digits else np.arange(2, dtype=np.uint64)
    first, second = (
        column.implied(block, strand, own, ring([1])).sum().reshape(1) for own in digits[:, None]
    )
    first.words[first.words == 0] = 1  # no amount would do, and the lie is caught
    amounts = (joined(second, 0 - first) if strays else joined(first.inverse(), first * 0)) * error
    both = np.hstack([sums.columns[:2], [strand.repeat(2).view(np.uint64), digits]])
    places, slots = np.unique(both, axis=1, return_inverse=True)
    changed = ring.zeros(places.shape[1])
    ring.each(vectors.scatter, changed, slots.ravel(), joined(Residues(ring, sums.columns[2:]), amounts))
    return replace(sums, columns=np.vstack([places, changed.words])), digits, amounts


def _stray(prover: TableProver, prime: int) -> bool:
    """The best cheat against peeling: two false sums that cancel, and from then on one in each block.

    The error is multiplied by χ_d(r) for that sum's digit d, so every coordinate has a chance of 1/p to end it.
    """
    layout, honest = prover.scheme.layout, prover.peeled
    columns = list(columns_of(Claims.foreseen(layout, prover.scheme.forms).mixed(Ring()(1)), layout.widths))
    start = max((at + 1 for at, column in enumerate(columns) if _lone(column) is None), default=0)

    def peeled(ring: Ring, products: Sequence[Product], hash_keys: Ints) -> Dialogue[None]:
        def ending() -> Dialogue[None]:
            yield from honest(ring, products, hash_keys)
            yield None

        steps, error = ending(), ring.constant(lambda field: field.prime == prime)
        step = steps.send(pace := (yield next(steps)))
        for at, column in enumerate(columns_of(products, layout.widths, pace.price)):
            block = Block(column.bits, 0)
            while high := block.low:
                block, sums = Block(high - 1 - int(step.columns[0, 0]), high), steps.send((yield step))
                if at >= start:
                    sums, digits, amounts = _hiding(
                        column, block, sums, error, strays=(at, high) == (start, column.bits)
                    )
                step = steps.send(point := (yield steps.send((yield sums))))
                if at >= start:
                    error = (amounts * Tensor.of_point(point).at(digits[None])).sum()
            if len(column.strands) > 1:
                step = steps.send(mixing := (yield step))
                error = error * mixing[0] ** (_lone(column) or 0) if at >= start else error

    prover.peeled = peeled  # type: ignore[method-assign]
    return start < len(columns)


strayings[TableProver, "sums"] = _stray
