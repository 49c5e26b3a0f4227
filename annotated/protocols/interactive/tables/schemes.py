"""The sketch of a table and the scheme that answers SQL from it, with what they cost."""

import math
from collections.abc import Iterator
from functools import partial

from annotated.fields.sumcheck.pace import Traffic
from annotated.problems.sql.reports import SQL, TABLE
from annotated.problems.sql.selections import Filter
from annotated.protocols.core.costs import Costs, Sent, Steps, calls
from annotated.protocols.core.registry import register
from annotated.protocols.interactive.counts.inquiry import inquiry_costs
from annotated.protocols.interactive.tables.base import TableScheme
from annotated.protocols.interactive.tables.claims import AnswerCoins, Listed
from annotated.protocols.interactive.tables.forms import TEXT, Form, Vector
from annotated.protocols.interactive.tables.layout import Key, Layout
from annotated.protocols.interactive.tables.peeling import BLOCK, least_block, most_blocks
from annotated.protocols.interactive.tables.sums import MOST_SUM
from annotated.transcripts import Table
from annotated.wide import words_for

# A sketch has points enough for reports whose checks have this degree in all, which is some hundred statements.
_ROOMY_DEGREE = 2**19
_USUAL_GROUPS, _USUAL_BLOCK_BITS, _USUAL_SUMS, _MOST_DIGITS = 16, 6, 80, 112


@register
class SketchOfTable(TableScheme):
    problem = TABLE

    def question_costs(self) -> Costs:
        checks = (("sums", _ROOMY_DEGREE),)
        return Costs(checks=checks, span=2 * MOST_SUM, error=self.collisions(self.task.size.mass))


@register
class Sql(TableScheme):
    problem = SQL

    def question_costs(self) -> Costs:
        layout, forms, rows = self.layout, self.forms, self.task.size.mass
        coins, words = AnswerCoins.count_for(forms), layout.text_bits // 64
        weights = [weight for form in forms for weight in _weights(form)]
        texts = sum(len(allowed.texts) for where, _, _ in weights for box in where for allowed in box)
        named = sum(form.group_range[1] * len(form.key.fields) for form in forms)
        return (
            sum(map(_answer_costs, forms), Costs())
            + Costs.side_by_side([own for form in forms for own in _reduction_costs(form)])
            + Costs.of_draws(coins + 1, coins + 1, trips=3)
            + Costs(
                cells=coins + 1,
                framing=8 * words,
                most_framing=8 * words,
                error=self.collisions(named + texts),
            )
            + _peeling_costs(layout, weights, rows)
        )


def _weights(form: Form) -> list[tuple[Filter, Key, int]]:
    """For each sum that is peeled: its filter, the key that it is weighed by, and how many factors it has."""
    vectors: list[Vector] = [*form.counted, *(vector for vector, _ in form.ordered)]
    sums = [(own.where, form.key, own.powers.total()) for own in form.sums]
    return sums + [(where, key, 0) for where, key in vectors]


def _answer_costs(form: Form) -> Costs:
    most, texts = form.group_range[1], sum(field.is_text for field in form.key.fields)
    usual = min(most, _USUAL_GROUPS)
    pages = -(-usual // form.page), max(1, -(-most // form.page))
    degree = form.key.width + len(form.sums) + max(own.limbs for own in form.sums) + 2 * len(form.ranks)
    costs = Costs.of_records(form.table, usual, most, pages) + Costs(
        checks=(
            ("sums", degree),
            *[("rank", 0)] * bool(form.ranks),
            *[("top", 0)] * bool(form.selection.top),
        ),
        span=2 * max(own.bound for own in form.sums),
        cells=1 + len(form.distinct),
        words=4 + len(form.table.bounds) + form.text_bytes // 8,
        work=20 * form.rows * len(form.table.bounds) + calls(1000),
    )
    if form.key.fields:
        costs += Costs.of_records(form.header, 1) + Costs.of_checks(
            "empty-group", *["groups-order"] * (most > 1)
        )
    if texts:
        most_bytes = min(form.layout.text_bytes, most * form.text_bytes)
        sections = pages[0] * texts, pages[1] * texts
        costs += Costs.of_records(TEXT, min(most_bytes, usual * form.text_bytes // 2), most_bytes, sections)
    return costs + Costs(checks=(("distinct", form.key.width),) * bool(form.distinct))


def _reduction_costs(form: Form) -> Iterator[Costs]:
    for vector in form.counted:
        histograms, bits = form.histograms(vector), vector.key.width
        yield histograms.costs() + inquiry_costs(bits, 1, histograms.draws, stated=1) + Costs(cells=bits)
    for listed in Listed.of(form):
        bits = listed.vector.key.width
        own = Costs(cells=bits + 2, work=50 * bits * min(form.rows, 2**bits) + calls(30 * bits))
        yield own + Costs.of_reductions([listed.form], [listed.form], stated=1, drawn=0)


def _peeling_costs(layout: Layout, weights: list[tuple[Filter, Key, int]], rows: int) -> Costs:
    """The prover chooses the blocks, so their number is a guess, and at most one for each bit."""
    terms, strands, cells, ends = 0, [1] * len(layout.widths), 0, 0
    for where, key, power in weights:
        choices = 1 + any(field.in_order for field in key.fields)
        terms += choices * len(where)
        cells += choices * sum(2 * layout.widths[field.column] for field in key.fields)
        cells += 3 * max(layout.widths, default=0) * power
        for box in where:
            ends += choices * sum(2 * (len(own.ranges) + len(own.texts) + 2) for own in box)
            pieces = {layout.numbers[own.column]: 4 * len(own.ranges) + len(own.texts) + 2 for own in box}
            strands = [
                count + choices * (1 + power) * (1 + pieces.get(c, 0)) for c, count in enumerate(strands)
            ]
    most_strands, bits = max(strands, default=1), layout.variables
    entropy = sum(width for width in layout.widths) if rows > _MOST_DIGITS else 0
    blocks = len(layout.widths) + math.ceil(entropy / 2 / _USUAL_BLOCK_BITS)
    places = Table("sums", (most_strands, 2**64), bits=8, columns=("strand", "digit"))
    usual, most = (
        blocks * min(rows, _USUAL_SUMS),
        _MOST_DIGITS * sum(map(math.prod, zip(strands, layout.widths, strict=True))),
    )
    sections = blocks, max(1, bits)

    def traffic(price: int, *, at_most: bool) -> Traffic:
        """With the places of the sums, as elements. The last block's coordinates are sent at any price."""
        digits, trips = 1 << least_block(price), most_blocks(layout.widths, price) + bool(price)
        if at_most:
            return Traffic(32 * most * digits // _MOST_DIGITS, trips)
        return Traffic(blocks * min(rows, max(digits, _USUAL_SUMS)), trips if price else blocks)

    priced = ("sums", partial(traffic, at_most=False), partial(traffic, at_most=True))
    return (
        Costs(sent=(Sent(Steps("sums"), usual, most),), most_framing=512 * bits, priced=(priced,))
        + Costs.of_records(places, usual, most, sections)
        + Costs.of_records(BLOCK, blocks, bits, sections)
        + Costs.of_draws(bits + len(strands), bits + len(strands), trips=blocks)
        + Costs(
            checks=(("sums", len(weights)), ("sketch", bits + terms * len(strands))),
            cells=cells + 2 * terms + 3 * most_strands,
            words=2 * most_strands + (most_strands + ends) * words_for(max(layout.widths, default=0)),
            work=rows * 20 * len(strands) * (2 + terms) + calls(300 * blocks),
        )
    )
