"""From an answer to claims on the table, each that a sum of products has some value. Both parties make them alike.

Group g is marked by the monomial ρ^g in the bits of its key. Different groups have different monomials, so a claim
on Σ_g value_g·ρ^g at a random ρ tests every value, and that no group is missing.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annotated.fields import Residues, Ring, SumCheck
from annotated.fields.ring import joined
from annotated.fields.sumcheck.peeling import Factor, Product
from annotated.fields.sumcheck.steps import Reduction
from annotated.fields.sumcheck.thresholds import Thresholds
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.problems.sql.selections import Filter
from annotated.protocols.interactive.tables.forms import Form, Groups, Vector
from annotated.protocols.interactive.tables.layout import Key, Layout
from annotated.protocols.interactive.tables.sums import SumForm, digits_of, units
from annotated.wide import side_by_side

THRESHOLDS = "thresholds"


class AnswerCoins(NamedTuple):
    """Drawn before the answers, and revealed after every list."""

    alpha: Residues
    """The base of limbs, and what tells the counts of ranks apart."""
    gamma: Residues
    """What tells sums apart."""
    rho: Residues

    @staticmethod
    def count_for(forms: Sequence[Form]) -> int:
        return 2 + max(form.key.width for form in forms)

    @classmethod
    def of(cls, row: Residues) -> "AnswerCoins":
        return cls(row[0], row[1], row[2:])

    def marking(self, key: Key) -> Tensor:
        return Tensor.of_monomials(self.rho[: key.width])

    def mixed_sums(self, form: Form, sums: Sequence[Ints]) -> Residues:
        """For each group, all its sums as one element."""
        both = enumerate(zip(form.sums, sums, strict=True))
        first, *others = (own.at(limbs, self.alpha) * self.gamma**number for number, (own, limbs) in both)
        return sum(others, first)


class Listed(NamedTuple):
    """A vector that the answer weighs at each of its groups, by a sum-check of its own."""

    vector: Vector
    ranks: Sequence[int] | None
    """The ranks that are taken in it. None stands for the sums of the groups, where only the first are sent."""

    @staticmethod
    def of(form: Form) -> list["Listed"]:
        sums = [Listed(form.counted[0], None)] if form.selection.top and len(form.sums) > 1 else []
        return sums + [Listed(*each) for each in form.ordered]

    def weights(
        self, form: Form, groups: Groups, keys: Words, coins: AnswerCoins
    ) -> tuple[Thresholds, Residues]:
        """For some groups with these keys: their weights, and what the answer says that those add up to."""
        marks = coins.marking(form.key).at(keys)
        if self.ranks is None:
            return Thresholds(keys, marks * 0, marks), (marks * coins.mixed_sums(form, groups.sums)).sum()
        bits, total, steps = self.vector.key.fields[-1].width, coins.alpha * 0, []
        for place, number in enumerate(self.ranks):
            values, below, up_to = groups.ranks[number]
            strict, loose = (marks * coins.alpha ** (2 * place + more) for more in (0, 1))
            total += (strict * below + loose * up_to).sum()
            steps += [(values, strict + loose, loose), (values * np.uint64(0), 0 - strict - loose, loose * 0)]
        lows, belows, ats = zip(*steps, strict=True)
        whole = np.hstack([side_by_side((low, bits), (keys, form.key.width)) for low in lows])
        return Thresholds(whole, joined(*belows), joined(*ats)), total

    @property
    def form(self) -> SumCheck:
        return SumCheck(THRESHOLDS, self.vector.key.width, 2)

    def reduction(self, total: Residues, weight: Callable[[Residues], Residues]) -> Reduction:
        """Given the weights' extension at a point. The witness is the folding itself."""
        return Reduction(
            self.form, total, 1, lambda point, values: weight(point) * values[0], lambda own: own
        )


class Claims:
    """The weights of the claims so far, as the terms of each."""

    def __init__(self, layout: Layout, hash_keys: Ints, coins: AnswerCoins) -> None:
        self._layout, self._hash_keys, self._coins = layout, hash_keys, coins
        self._terms: list[list[Product]] = []

    @classmethod
    def foreseen(cls, layout: Layout, forms: Sequence[Form]) -> "Claims":
        """Of the size of those that the answers will lead to, from zeros for coins and public hash keys."""
        zeros, keys = Ring().zeros, np.random.default_rng(0).integers(2**63, size=layout.text_bits // 64)
        claims = cls(layout, keys, AnswerCoins.of(zeros(AnswerCoins.count_for(forms))))
        for form in forms:
            if not form.selection.top:
                claims.on_sums(form)
            for vector in form.counted:
                claims.on_vector(vector, zeros(vector.key.width))
            for listed in Listed.of(form):
                claims.on_listed(form, listed, zeros(listed.vector.key.width))
        return claims

    def __len__(self) -> int:
        return len(self._terms)

    def on_sums(self, form: Form, point: Residues | None = None) -> None:
        """The groups' sums, each group weighed by its mark or else by χ(point)."""
        tensor = self._coins.marking(form.key) if point is None else Tensor.of_point(point)
        label = form.key.fields if point is None else len(self._terms)
        tensors, powers = form.key.tensors(tensor), self._coins.gamma.powers(np.arange(len(form.sums)))
        both = enumerate(form.sums)
        self._terms.append(
            [p for n, own in both for p in self._products(powers[n], own.where, tensors, label, own)]
        )

    def on_vector(self, vector: Vector, point: Residues) -> None:
        """Its extension at the point."""
        tensors = vector.key.tensors(Tensor.of_point(point))
        self._terms.append(list(self._products(point.ring(1), vector.where, tensors, len(self._terms))))

    def on_listed(self, form: Form, listed: Listed, point: Residues) -> None:
        if listed.ranks is None:
            self.on_sums(form, point)
        else:
            self.on_vector(listed.vector, point)

    def mixed(self, x: Residues) -> list[Product]:
        """The terms of the sum of claim i times x^i."""
        return [Product(own * x**i, factors) for i, terms in enumerate(self._terms) for own, factors in terms]

    def _products(
        self,
        coefficient: Residues,
        where: Filter,
        choices: Sequence[Mapping[int, Tensor]],
        label: Hashable,
        summed: SumForm | None = None,
    ) -> Iterator[Product]:
        layout, powers = self._layout, summed.powers if summed else {}
        for choice, tensors in enumerate(choices):
            weights = {column: Factor(tensor=own, label=(label, choice)) for column, own in tensors.items()}
            for column, power in powers.items():
                assert summed is not None
                weights[column] = self._valued(weights.get(column, Factor()), column, power, summed.limb)
            for box in where:
                factors = dict(weights)
                for allowed in box:
                    column = layout.numbers[allowed.column]
                    factors[column] = replace(
                        factors.get(column, Factor()), ranges=layout.ranges(allowed, self._hash_keys)
                    )
                yield Product(coefficient, factors)

    def _valued(self, factor: Factor, column: int, power: int, limb: int) -> Factor:
        """Times a power of the number, whose sign is one more tensor."""
        extent, base, tensor = self._layout.extents[column], self._coins.alpha, factor.tensor
        own = units(extent, limb, base)
        if extent.signed and power % 2:
            sign = Tensor.of_monomials(base.ring(1 - 2 * (np.arange(len(own)) == len(own) - 2)))
            tensor = sign if tensor is None else tensor * sign
        return Factor(None, power, own, tensor, (factor.label, min(limb, digits_of(extent))))
