"""The verifier's side of one selection: it reads the answer once, and keeps a few sums of it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from annotated.fields import Residues
from annotated.jit import Ints
from annotated.problems.sql.pages import Page
from annotated.problems.sql.selections import TopGroups
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.phases import Phase
from annotated.protocols.core.verifier import Receiver, Turns
from annotated.protocols.interactive.counts.inquiry import Inquiry
from annotated.protocols.interactive.tables.claims import AnswerCoins, Claims, Listed
from annotated.protocols.interactive.tables.forms import TEXT, Form, Groups
from annotated.protocols.interactive.tables.layout import Values, taken
from annotated.streams.chunk import exact_sum
from annotated.wide import compared


def _compared(later: Values, earlier: Values) -> Any:
    if isinstance(later, np.ndarray):
        return compared(later, earlier)
    import pyarrow.compute as pc

    above, below = (test(later, earlier).to_numpy(zero_copy_only=False) for test in (pc.greater, pc.less))
    return above.astype(np.int64) - below


def _ascend(later: list[Values], earlier: list[Values]) -> bool:
    """By the first part that differs, and text by its bytes."""
    signs: Any = 0
    for own, theirs in zip(later[::-1], earlier[::-1], strict=True):
        signs = np.where(part := _compared(own, theirs), part, signs)
    return bool(np.all(signs > 0))


class StatedAnswer:
    """Use it in this order: `pages`, the hash keys, `histograms`, the answers' coins, `sums`, `reductions`."""

    def __init__(
        self, proof: Receiver, memory: Memory, form: Form, hash_keys: Ints, coins: AnswerCoins
    ) -> None:
        self._proof, self._form, self._hash_keys, self._coins = proof, form, hash_keys, coins
        self._points = [memory.fresh(vector.key.width) for vector in form.counted]
        both = zip(self._points, form.counted, strict=True)
        self._inquiries = [
            Inquiry(proof, memory, point, 1, form.histograms(vector)) for point, vector in both
        ]
        self._listed = [(listed, memory.fresh(listed.vector.key.width)) for listed in Listed.of(form)]
        self._marked = memory.ring.zeros(1 + len(form.distinct))
        """Σ value·ρ^g of the sums, and of each count of different values."""
        self._totals, self._weights = (memory.ring.zeros(len(self._listed)) for _ in range(2))
        self._groups, self._least, self._at_least = 0, form.rows, 0

    def pages(self) -> Iterator[Page]:
        proof, form, last = self._proof, self._form, None
        if form.key.fields:
            (self._groups,) = proof.record(form.header)
        rows, text_bytes, left = form.rows, form.layout.text_bytes, self._groups if form.key.fields else 1
        texts = [place for place, field in enumerate(form.key.fields) if field.is_text]
        while left:
            sizes = min(form.page, left), min(form.longest_page, left)
            (records,) = proof.records(form.table, *sizes, unsigned=True)
            groups, size = form.groups(records), records.shape[1]
            rows, left = rows - exact_sum(groups.counts), left - size
            if texts:
                lengths = np.sum([groups.parts[place] for place in texts], axis=0)
                proof.require("range", lengths.sum() <= form.page_text_bytes, "a page has too much text")
                # A text counts once for each of its rows, since a result may repeat it so often.
                text_bytes -= lengths @ groups.counts.astype(object)
            proof.require("range", min(rows, text_bytes) >= 0, "the groups hold more than the table")
            for place in texts:
                groups.parts[place] = self._texts(groups.parts[place])
            if form.key.fields:
                firsts, earlier, later = (
                    groups.take(part).parts for part in (slice(1), slice(-1), slice(1, None))
                )
                in_order = _ascend(later, earlier) and (last is None or _ascend(firsts, last))
                proof.require("groups-order", in_order, "the groups are not strictly sorted")
                proof.require("empty-group", groups.counts.all(), "a group has no row")
                last = [taken(values, np.array([size - 1])) for values in groups.parts]
            self._add(groups)
            yield form.values(groups)

    def _texts(self, lengths: Ints) -> Any:
        import pyarrow as pa

        self._proof.phases.require(Phase.ANSWERS, "a text")
        ends = np.r_[0, np.cumsum(lengths)]
        text = b"".join(
            block.astype(np.uint8).tobytes() for block in self._proof.records(TEXT, ends[-1], ends[-1])
        )
        texts = pa.LargeStringArray.from_buffers(len(lengths), pa.py_buffer(ends), pa.py_buffer(text))
        try:
            texts.validate(full=True)
        except pa.ArrowInvalid:
            self._proof.require("range", False, "a text is not UTF-8")
        return texts

    def _add(self, groups: Groups) -> None:
        form, coins, counts = self._form, self._coins, groups.counts
        keys = form.key.of(groups.parts, len(counts), self._hash_keys)
        marks = coins.marking(form.key).at(keys)
        for place, values in enumerate(
            [coins.mixed_sums(form, groups.sums), *map(marks.ring, groups.distinct)]
        ):
            self._marked[place] += (marks * values).sum()
        for rank, (_, below, up_to) in zip(form.ranks, groups.ranks, strict=True):
            present, wanted = form.places_of_ranks(groups, rank)
            holds = (present == 0) | (below < wanted) & (wanted <= up_to)
            self._proof.require("rank", holds.all(), "a value is not at the place that was asked for")
        for place, (listed, point) in enumerate(self._listed):
            weights, total = listed.weights(form, groups, keys, coins)
            self._totals[place] += total
            self._weights[place] += weights.extension(point)
        if form.selection.top:
            self._inquiries[0].take_out(keys, counts[None])
            least = min(self._least, int(counts.min()))
            self._at_least = self._at_least * (least == self._least) + int((counts == least).sum())
            self._least = least

    def histograms(self) -> None:
        top = self._form.selection.top
        for number, inquiry in enumerate(self._inquiries):
            inquiry.end_list()
            if top:
                self._require_top(
                    top, max((int(counts.max(initial=0)) for _, counts, _ in inquiry.histograms()), default=0)
                )
            else:
                self._require_distinct(inquiry, self._marked[1 + number])

    def _require_top(self, top: TopGroups, largest: int) -> None:
        """Given the largest count of a group that was not sent."""
        if self._groups < top.k:
            holds = largest == 0
        else:
            holds = largest + top.ties <= self._least and self._groups - self._at_least < top.k
        self._proof.require("top", holds, "the groups are not those with the most rows")

    def _require_distinct(self, inquiry: Inquiry, stated: Residues) -> None:
        found, marking = stated * 0, self._coins.marking(self._form.key)
        for _, _, times, *groups in inquiry.histograms():
            found += (
                marking.at(np.array(groups, np.int64).reshape(len(groups), len(times)).view(np.uint64))
                * times
            ).sum()
        self._proof.require(
            "distinct", found.equals(stated), "a count of different values disagrees with the histogram"
        )

    def sums(self, claims: Claims) -> Iterator[Residues]:
        """The value of the claim on the sums, if there is one."""
        if not self._form.selection.top:
            claims.on_sums(self._form)
            yield self._marked[0]

    def reductions(self, claims: Claims) -> Iterator[Turns[Residues]]:
        """Of the histograms and the ranks. Each ends in the value of a claim."""
        for inquiry, vector, point in zip(self._inquiries, self._form.counted, self._points, strict=True):
            claims.on_vector(vector, point)
            yield inquiry.reducing()
        for place, (listed, point) in enumerate(self._listed):
            claims.on_listed(self._form, listed, point)
            step = listed.reduction(self._totals[place], partial(self._weight, place))
            yield self._proof.reducing(step, point)

    def _weight(self, place: int, _: Residues) -> Residues:
        return self._weights[place]
