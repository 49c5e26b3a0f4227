"""Theorem 4.2.1: the extended Misra-Gries summary shows that the unlisted counts are small.

The thesis has the prover rerun the summary and list its keys. Here it lists the counts beyond half the summary's
error, so it needs neither the summary nor the order of the stream.
"""

from collections.abc import Iterator

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.problems.task import Forecast, Task
from annotated.protocols import Combining, Formula, Receiver, term
from annotated.protocols.algebraic.frequency.base import SplitScheme, SplitVerifier, most_items
from annotated.protocols.core.scheme import Shape
from annotated.summaries.misra_gries import MAX_COUNTERS, MisraGries

_LEAST_COUNTERS = 3


class MisraGriesVerifier(SplitVerifier["MisraGriesScheme"]):
    def setup(self) -> None:
        super().setup()
        self.summary = MisraGries(self.memory.integers("summary", *self.scheme.summary_shape))
        if not self.summary.is_intact:
            raise InputError("the secret is damaged: no stream leaves such a summary")
        self.outliers_listed = 0

    def summarise(self, items: Ints, deltas: Ints | None) -> None:
        self.summary.add(items, deltas)

    def _outliers(self, estimates: Ints) -> int:
        """How many of the estimates no count within the cutoff could have."""
        cutoff, summary = self.scheme.cutoff, self.summary
        least = (-cutoff if self.scheme.signed else 0) - summary.most_under
        return int(np.count_nonzero((estimates < least) | (estimates > cutoff + summary.most_over)))

    def set_aside(self, items: Ints, counts: Ints) -> None:
        self.outliers_listed += self._outliers(self.summary.estimate(items))

    def check_rest_is_light(self, proof: Receiver) -> None:
        # No item is listed twice, so it is enough to count.
        outliers = sum(self._outliers(estimates) for _, estimates in self.summary.entries())
        proof.require("heavy-missing", self.outliers_listed >= outliers, "a heavy item is not listed")


class MisraGriesScheme(SplitScheme):
    """The shape has the summary's `k`, and its error as `slack`, which is at most mass / (k + 1)."""

    name = "misra-gries"
    source = "Theorem 4.2.1"
    formula = Formula(
        term(k=1) + term(t=1, m=1, k=-1),
        term(s=1) + term(k=1),
        ", for m unit updates and k counters",
        free="k",
        tight=True,
    )
    verifier = MisraGriesVerifier
    combining = Combining.RESUMABLE
    meanings = "summary: The Misra-Gries counters, which bound every count."

    @classmethod
    def summaries(cls, task: Task, forecast: Forecast) -> Iterator[Shape]:
        k, items = _LEAST_COUNTERS, most_items(task)
        while MisraGries.capacity(k) < items and k <= MAX_COUNTERS:
            yield {"k": k, "slack": forecast.mass // (k + 1)}
            k = min(k * 3 // 2, -(-2 * items // 3))
        if k <= MAX_COUNTERS:
            yield {"k": k, "slack": 0}

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.parameters.max_norm is not None:
            return "takes no --max-norm, which is for --scheme count-median"
        return super().unsuitable(task)

    @classmethod
    def fits(cls, task: Task, shape: Shape) -> bool:
        return super().fits(task, shape) and _LEAST_COUNTERS <= shape["k"] <= MAX_COUNTERS

    def measured(self, verifier: MisraGriesVerifier) -> Shape:
        return {**super().measured(verifier), "slack": verifier.summary.error}

    def covers(self, verifier: MisraGriesVerifier) -> bool:
        return super().covers(verifier) and verifier.summary.error <= self.shape["slack"]

    @property
    def summary_shape(self) -> tuple[int, int, int]:
        return MisraGries.shape(self.shape["k"], deletions=self.deletions)

    @property
    def summary_words(self) -> int:
        tables, fields, slots = self.summary_shape
        return tables * fields * slots

    @property
    def cutoff(self) -> int:
        return self.shape["slack"] // 2

    @property
    def most_heavy(self) -> int:
        # A heavy item is in a table, or has lost over half the slack. All losses together come to at most
        # the slack times one more than a table's capacity.
        held = MisraGries.capacity(self.shape["k"])
        return min((1 + self.deletions) * held + 2 * (held + 1), self.mass // (self.cutoff + 1))

    @property
    def light_range(self) -> tuple[int, int]:
        high = self.cutoff + self.shape["slack"]
        return -high if self.signed else -self.shape["slack"] * self.deletions, high
