"""Theorem 4.2.2: a Count-Median sketch of f' shows that the unlisted counts are small.

The thesis rests this on a promise about ‖f‖₁, which a verifier cannot check. Here the prover proves a bound F on
Σ f'², so nothing is promised. With q = 1/width up to 2^-64, item j's bucket in a row has the mean
(1 - q) f'_j + q Σ f' and a variance of at most qF. By Cantelli's inequality it strays to a given side by
√(7qF) with probability at most 1/8. The sketch's seeds are secret, so the list cannot depend on them.
"""

from collections.abc import Iterator
from functools import cached_property
from math import isqrt

from annotated.jit import Ints
from annotated.problems.task import Forecast, Task
from annotated.protocols import Combining, Costs, Formula, Picked, Receiver, term
from annotated.protocols.algebraic.frequency.base import SplitScheme, SplitVerifier
from annotated.protocols.core.scheme import Lazy, Shape
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.multisets import id_blocks
from annotated.summaries.count_median import SEEDS_PER_ROW, CountMedian, depth_for, median_error

MAX_COMPLETENESS_ERROR = 2.0**-20
# The excess covers seeds and buckets that are not quite uniform.
_ROW_MISS = 1 / 8 + 2.0**-28
_WIDTHS = [1 << power for power in range(2, 23)]
# A bucket costs a word in each of some sixty rows, so the list can be this much longer than a row.
_LISTED_PER_BUCKET = 16
_LOOKUP_WORK = 12


class CountMedianVerifier(SplitVerifier["CountMedianScheme"]):
    def setup(self) -> None:
        super().setup()
        depth = self.scheme.depth
        self.summary = CountMedian(
            self.memory.integers("summary", depth, self.scheme.shape["width"]),
            self.memory.random_integers("seeds", depth, SEEDS_PER_ROW),
        )

    def summarise(self, items: Ints, deltas: Ints | None) -> None:
        self.summary.add(items, deltas)

    def set_aside(self, items: Ints, counts: Ints) -> None:
        self.summary.add(items, counts, -1)

    def read_bound(self, proof: Receiver) -> None:
        spread = self.scheme.spread.check(proof, self.r, self.counts).integer()
        proof.require("heavy-missing", spread <= self.scheme.most_spread, "a heavy item is not listed")

    def check_rest_is_light(self, proof: Receiver) -> None:
        scheme, n = self.scheme, self.task.n
        centre = int(self.summary.table[0].sum()) // scheme.shape["width"]
        least, most = (centre + end for end in scheme.passing)
        light = True
        for items in id_blocks(n):
            estimates = self.summary.estimate(items)
            light &= least <= int(estimates.min()) and int(estimates.max()) <= most
        proof.require("heavy-missing", light, "a heavy item is not listed")


class CountMedianScheme(SplitScheme):
    """The shape has the sketch's `width`. Costs follow the counts that remain, not the length of the stream."""

    name = "count-median"
    source = "Theorem 4.2.2"
    formula = Formula(
        term(w=1) + term(t=1, N=1, w=-1),
        term(s=1) + term(w=1, log_n=1),
        ", for net counts that add up to N and w buckets",
        free="w",
        tight=True,
    )
    verifier = CountMedianVerifier
    combining = Combining.LINEAR
    prover = Lazy(".provers:CountMedianProver")
    picked = Picked.ON_REQUEST
    meanings = """
        summary|seeds: A Count-Median sketch, which bounds every count, and the secret keys of its hash functions.
        squares: Σ_y f̃'(X, y)². Its total bounds the error of the summary."""

    @classmethod
    def summaries(cls, task: Task, forecast: Forecast) -> Iterator[Shape]:
        return ({"width": width} for width in _WIDTHS)

    @classmethod
    def fits(cls, task: Task, shape: Shape) -> bool:
        return super().fits(task, shape) and shape["width"] in _WIDTHS

    @cached_property
    def depth(self) -> int:
        # A liar must hide one particular item, but an honest prover fails if any item strays to either side.
        errors = 2.0 ** -(self.task.security + 1), MAX_COMPLETENESS_ERROR / max(1, 2 * self.task.n)
        return depth_for(min(errors), _ROW_MISS)

    @property
    def completeness_error(self) -> float:
        return 2 * self.task.n * median_error(self.depth, _ROW_MISS)

    @cached_property
    def norm(self) -> int:
        """A bound on ‖f‖₁. If it is false, there may be no proof, but no false one passes."""
        if self.task.parameters.max_norm is not None:
            return min(int(self.task.parameters.max_norm), self.mass)
        if self.task.signed:
            return self.task.forecast.mass if self.task.forecast else self.mass
        return self.shape["total"]

    @property
    def summary_words(self) -> int:
        return self.depth * (self.shape["width"] + SEEDS_PER_ROW)

    @cached_property
    def cutoff(self) -> int:
        return -(-self.norm // (_LISTED_PER_BUCKET * self.shape["width"]))

    @property
    def most_heavy(self) -> int:
        return self.norm // (self.cutoff + 1)

    @property
    def most_spread(self) -> int:
        """Of Σ f'², for an honest prover."""
        return self.cutoff * min(self.norm, self.cutoff * self.task.n)

    @cached_property
    def spread(self) -> ColumnSum:
        """Σ f'², sent in the form of the other sum of squares."""
        return ColumnSum(self.squares.name, self.grid, lambda f: f * f, self.squares.degree)

    @cached_property
    def _noise(self) -> int:
        """√(7qF) rounded up, and 2 more because the verifier rounds q Σ f'."""
        return isqrt(7 * self.most_spread // self.shape["width"]) + 3

    @property
    def passing(self) -> tuple[int, int]:
        """The least and the largest estimate that pass, measured from the mean bucket."""
        return -self.cutoff * self.signed - self._noise, self.cutoff + self._noise

    @property
    def light_range(self) -> tuple[int, int]:
        # An item's own share of the mean bucket shrinks its estimate by the factor 1 - q.
        width = self.shape["width"]
        low, high = ((abs(end) + self._noise) * width // (width - 1) + 1 for end in self.passing)
        return -low * self.deletions, high

    def _squares_costs(self, entries: int) -> Costs:
        once = self.squares.costs(entries)
        return Costs.of_polynomial(self.squares.polynomial, 2, 2) + Costs(
            checks=once.checks,
            work=2 * once.work + _LOOKUP_WORK * self.depth * self.task.n,
            error=median_error(self.depth, _ROW_MISS),
        )
