"""What the two schemes of section 4.2 share.

The prover lists the items whose counts exceed a `cutoff` in absolute value, and the verifier subtracts the listed
counts from its sketch, leaving f'. Then, with I the indicator of the list:

1. a summary of the stream shows that every unlisted count lies in a short range;
2. Σ I·f'² = 0 shows that the listed counts are exact;
3. a polynomial that agrees with the problem's weight on the range sums it over the other items.
"""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.items.rules import MAX_WEIGHT_BITS, AnswerRule
from annotated.problems.task import Forecast, Task
from annotated.protocols.algebraic.frequency.light import HORNER_WORK, LightSum
from annotated.protocols.core.costs import Costs, Sent
from annotated.protocols.core.plan import GENERIC_SLOWDOWN, PRODUCTS_PER_SECOND, REASONABLE_SECONDS
from annotated.protocols.core.scheme import Lazy, SettlingScheme, Shape, row_counts
from annotated.protocols.core.verifier import Receiver, Verifier
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Table

MAX_MASS = 2**61
MAX_DEGREE = 1 << 14
# On a guess, primes and points are chosen for a range this many times as wide.
_MARGIN = 8
_SKETCH_SHARE = 4

AnySplit = TypeVar("AnySplit", bound="SplitScheme")


def mass_of(task: Task) -> int:
    return sum(size.mass for size in task.sizes)


def most_items(task: Task) -> int:
    return min(task.n, sum(size.updates for size in task.sizes))


class SplitVerifier(Verifier[AnySplit]):
    def setup(self) -> None:
        grid = self.scheme.grid
        self.r = self.memory.basis("r", grid, grid.s)
        self.counts = self.memory.extension("counts", self.r)
        self.totals = self.memory.integers("totals", len(self.task.sizes))

    def update(self, chunk: Chunk, step: int) -> None:
        sign, deltas = self.scheme.rule.signs[step], chunk.deltas
        self.totals[step] += len(chunk) if deltas is None else deltas.sum()
        if sign < 0:
            deltas = np.full(len(chunk), -1) if deltas is None else -deltas
        self.counts.add(chunk.ids, deltas)
        self.summarise(chunk.ids[0], deltas)

    @property
    def total(self) -> int:
        return max(0, int(self.totals.sum()))

    @abstractmethod
    def summarise(self, items: Ints, deltas: Ints | None) -> None:
        """Add updates to the summary."""

    @abstractmethod
    def set_aside(self, items: Ints, counts: Ints) -> None:
        """Note a block of the list."""

    def read_bound(self, proof: Receiver) -> None:
        """Read whatever the summary needs in order to show that the unlisted counts are small."""

    @abstractmethod
    def check_rest_is_light(self, proof: Receiver) -> None:
        """Require that every unlisted count lies in the scheme's `light_range`."""

    def verify(self, proof: Receiver) -> Answer:
        scheme, n = self.scheme, self.task.n
        if not scheme.covers(self):
            raise InputError("the secret does not fit its own query")
        rule = scheme.new_rule()
        self.indicator = self.memory.extension("listed", self.r)
        last, listed, mass = -1, 0, 0
        for items, raised in proof.records(scheme.heavy, 0, min(scheme.most_listed, scheme.most_present + 1)):
            in_order = (np.diff(items, prepend=last) > 0).all()
            proof.require("heavy-order", in_order, "the listed items are not strictly sorted")
            counts = raised + scheme.least_count
            last, listed, mass = items[-1], listed + len(items), mass + exact_sum(np.abs(counts))
            proof.require("range", mass <= scheme.mass, "the listed counts add up to more than the stream")
            self.counts.add([items], -counts)
            self.indicator.add([items])
            self.set_aside(items, counts)
            rule.take(items, counts, proof.emit)
        self.read_bound(proof)
        wrong = scheme.squares.check(proof, self.r, self.counts, self.indicator)
        proof.require("heavy-counts", wrong.equals(0), "a listed count is false")
        # Only now, or false counts could be used to probe a summary whose hashing is secret.
        self.check_rest_is_light(proof)
        if scheme.is_flat:
            return rule.conclude(proof, rule.weight(0) * (n - listed))
        # Listed items and padding are zeros of f' by now, and neither is to be weighed here.
        zeros = scheme.grid.t * scheme.grid.s - n + listed
        cells = scheme.light.check(proof, rule, self.r, self.counts)
        return rule.conclude(proof, cells - rule.weight(0) * zeros)


class SplitScheme(SettlingScheme):
    """Besides `t` and the summary's own entries, the shape has the sum of all deltas as `total`, and where
    weights are not just 0 and 1, the `bits` of the largest in the light range.
    """

    rule: ClassVar[type[AnswerRule]]
    prover = Lazy(".provers:SplitProver")
    identity = """
        Σ g(f_j) is the sum over the few heavy items, which are listed, and that over the rest f'. A summary of the
        stream shows that f' lies in a short range, where g is a polynomial g̃ of low degree."""
    meanings = """counts: The counts, extended at the secret point: f̃(r, y) for each column y.
        totals: The sum of each input's deltas.
        heavy: The items with large counts, which the verifier takes out of its sketch.
        squares: Σ_y Ĩ(X, y) f̃'(X, y)², where I marks that list. Its total is 0 just if the listed counts are exact.
        light: Σ_y g̃(f̃'(X, y)). Its total is the sum of g over the rest."""

    def __init__(self, task: Task, shape: Shape) -> None:
        super().__init__(task, shape)
        self.mass = mass_of(task)
        two_inputs = len(task.sizes) > 1
        self.deletions = two_inputs or task.size.deletions
        self.signed = two_inputs or (task.signed and self.deletions)
        self.least_count = -self.mass if self.signed else 0

    @classmethod
    @abstractmethod
    def summaries(cls, task: Task, forecast: Forecast) -> Iterable[Shape]:
        """The summary's entries of the shape, for each size of it from the smallest upwards."""

    @property
    @abstractmethod
    def summary_words(self) -> int: ...

    @property
    @abstractmethod
    def cutoff(self) -> int:
        """The honest prover lists each count of a larger absolute value."""

    @property
    @abstractmethod
    def most_heavy(self) -> int:
        """How many those can be."""

    @property
    @abstractmethod
    def light_range(self) -> tuple[int, int]:
        """The least and the largest unlisted count that the summary lets pass."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if mass_of(task) > MAX_MASS:
            return "needs the deltas to add up to at most 2^61 in absolute value"
        return cls.rule.unsuitable(task)

    def new_rule(self) -> AnswerRule:
        return self.rule(self.task, self.shape["total"])

    @cached_property
    def _traits(self) -> AnswerRule:
        """For the questions whose answers do not depend on a proof."""
        return self.new_rule()

    @cached_property
    def heavy(self) -> Table:
        """An item, and its count less `least_count`."""
        count = f"count {'+' if self.least_count < 0 else '-'} {abs(self.least_count)}".removesuffix(" - 0")
        return Table("heavy", (self.task.n, self.mass - self.least_count + 1), columns=("item", count))

    @cached_property
    def most_listed(self) -> int:
        return min(self.task.n, self.most_heavy + self._traits.most_witnesses)

    @cached_property
    def squares(self) -> ColumnSum:
        return ColumnSum("squares", self.grid, lambda f, indicator: f * f * indicator, 3)

    @cached_property
    def light(self) -> LightSum:
        return LightSum(self.grid, *self.light_range, self.shape.get("bits", 1))

    @cached_property
    def is_flat(self) -> bool:
        """Whether the light counts all weigh the same, so that no polynomial need sum them."""
        return self._traits.is_flat(self.light.low, self.light.high)

    @property
    def _degree(self) -> int:
        return 0 if self.is_flat else self.light.degree

    @property
    def _is_practical(self) -> bool:
        return self._degree <= MAX_DEGREE and self.light.bits <= MAX_WEIGHT_BITS

    def _with_bits(self, margin: int = 1) -> Self:
        if self.rule.bounded or self._degree > MAX_DEGREE:
            return self
        low, high = (min(MAX_DEGREE, margin * abs(end)) for end in self.light_range)
        return type(self)(self.task, {**self.shape, "bits": self._traits.bits(-low, high)})

    def measured(self, verifier: Any) -> Shape:
        """The entries of the shape that the stream decides, other than `bits`."""
        return {"total": verifier.total}

    def covers(self, verifier: Any) -> bool:
        """Whether the shape holds for the stream that `verifier` has read, as a mere forecast may not."""
        return bool(self.shape["total"] == verifier.total)

    def settled(self, verifier: Any) -> Shape:
        return type(self)(self.task, {**self.shape, **self.measured(verifier)})._with_bits().shape

    @classmethod
    def fits(cls, task: Task, shape: Shape) -> bool:
        names = {"t", "total", *next(iter(cls.summaries(task, Forecast(0, 0))))}
        return shape.keys() == names | (set() if cls.rule.bounded else {"bits"}) and shape["t"] > 1

    @classmethod
    def shapes(cls, task: Task) -> Iterator[Shape]:
        """For each t, the summary that balances the costs, two that suit a cap on space, and one quick to prove.

        With one row, the verifier would store every count.
        """
        ladder = cls._ladder(task)
        quick = next((rung for rung in ladder if rung._is_quick), ladder[-1])
        sizes = [rung.summary_words + rung.most_listed // 4 for rung in ladder]
        words = [rung.summary_words for rung in ladder]
        degrees = [rung._degree for rung in ladder]
        for t in row_counts(max(task.n, 2))[1:]:
            balanced = min(range(len(ladder)), key=lambda index: sizes[index] + degrees[index] * t)
            small = [max(0, bisect_right(words, share * task.n // t) - 1) for share in (2, 4)]
            chosen = {balanced, max(balanced, ladder.index(quick)), *(min(each, balanced) for each in small)}
            for index in sorted(chosen):
                # Once the sketch is small beside the summary, more rows only lengthen the proof.
                if t == 2 or _SKETCH_SHARE * 2 * task.n >= t * sizes[index]:
                    yield {**ladder[index].shape, "t": t}

    @classmethod
    def _ladder(cls, task: Task) -> Sequence[Self]:
        """The scheme with each size of summary that leaves a practical range, from the smallest upwards."""
        forecast = task.forecast or Forecast(mass_of(task), mass_of(task))
        ladder: list[Self] = []
        for summary in reversed(list(cls.summaries(task, forecast))):
            rung = cls(task, {"t": 2, **summary, "total": max(0, forecast.total)})
            rung = rung._with_bits(_MARGIN if forecast.guessed else 1)
            if not rung._is_practical:
                break
            ladder.insert(0, rung)
        if not ladder:
            raise InputError(f"the counts or the function's values are too large for the scheme {cls.name}")
        return ladder

    @property
    def _is_quick(self) -> bool:
        span = max(self.light.span(self._traits), self._squares_span)
        slowdown = 1 + GENERIC_SLOWDOWN * (span.bit_length() // 64)
        # Twice the products, since the domain is rounded up to a power of two.
        work = 2 * HORNER_WORK * self.task.n * self._degree**2
        return work * slowdown <= REASONABLE_SECONDS * PRODUCTS_PER_SECOND

    @property
    def _squares_span(self) -> int:
        """The listed counts add up to at most the mass in absolute value, as the true ones do.

        So Σ (f - listed)² is at most (2·mass)², and half that where neither can be negative.
        """
        return (4 if self.deletions else 2) * self.mass**2

    def costs(self) -> Costs:
        if not self._is_practical:
            raise InputError(
                f"the summary leaves a range of {self.light.degree:,} counts, which is too wide to prove a sum "
                "over; pass the sum of |delta| as --max-updates, or for count-median a --max-norm"
            )
        grid, entries, rule, light = self.grid, most_items(self.task), self._traits, self.light
        checks = [(name, 0) for name in ("heavy-order", "heavy-missing", "heavy-counts", rule.check) if name]
        if self.task.forecast and self.task.forecast.guessed:
            # Leave room for a wider range, which may reach below zero.
            light = replace(light, low=light.low - self.deletions)
            checks.append(("light", _MARGIN * self._degree * grid.t))
        costs = self._squares_costs(entries) + Costs(
            # Few streams come near the bound on the list.
            sent=(Sent(self.heavy, self.most_listed // 4, self.most_listed),),
            checks=tuple(checks),
            cells=2 * grid.s + Costs.of_basis(grid, grid.s).cells,
            words=self.summary_words + len(self.task.sizes),
            span=max(self._squares_span, light.span(rule)),
        )
        return costs if self.is_flat else costs + self.light.costs(entries)

    def _squares_costs(self, entries: int) -> Costs:
        return self.squares.costs(min(entries, self.most_listed))
