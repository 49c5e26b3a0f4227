"""The sketch of a table and the scheme that answers SQL from it, with what they cost."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

from annotated.fields import Ring
from annotated.fields.sumcheck.pace import Traffic
from annotated.problems.sql.reports import SQL, TABLE
from annotated.protocols.core.costs import Costs, Sent, Steps, calls
from annotated.protocols.core.registry import register
from annotated.protocols.interactive.counts.inquiry import inquiry_costs
from annotated.protocols.interactive.tables.base import TableScheme
from annotated.protocols.interactive.tables.claims import AnswerCoins, Claims, Listed
from annotated.protocols.interactive.tables.forms import PAGE_BYTES, TEXT, Form
from annotated.protocols.interactive.tables.layout import Layout
from annotated.protocols.interactive.tables.peeling import BLOCK, columns_of, least_block, most_blocks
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

    @cached_property
    def finishing_bytes(self) -> int:  # type: ignore[override]
        """For answers of the usual length. A server does not know the statements, and needs none."""
        text_bytes = -(-self.layout.text_bytes // max(1, self.task.size.mass))
        sizes = (
            statement.steps.usual_bytes(
                min(form.group_range[1], _USUAL_GROUPS), min(form.text_bytes, text_bytes)
            )
            for statement, form in zip(self.task.parameters.statements, self.forms, strict=False)
        )
        return 8 * -(-max(sizes, default=0) // 8)

    def question_costs(self) -> Costs:
        return self._question_costs

    @cached_property
    def _question_costs(self) -> Costs:
        layout, forms, rows = self.layout, self.forms, self.task.size.mass
        coins, words = AnswerCoins.count_for(forms), layout.text_bits // 64
        filters = (own.where for form in forms for own in (form.selection, *form.selection.aggregates))
        texts = sum(len(allowed.texts) for where in filters for box in where for allowed in box)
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
            + _peeling_costs(layout, Claims.foreseen(layout, forms), rows)
        )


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
        words=4 + len(form.table.bounds) + (form.text_bytes + 4 * (form.page_text_bytes - PAGE_BYTES)) // 8,
        work=20 * form.rows * len(form.table.bounds) + calls(250),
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


def _peeling_costs(layout: Layout, claims: Claims, rows: int) -> Costs:
    """The prover chooses the blocks, so their usual number and length are guesses. All else follows from the claims."""
    products, bits, widths = claims.mixed(Ring()(1)), layout.variables, layout.widths
    factors = [pair for product in products for pair in product.factors.items()]
    arrays = {id(a): len(a) for _, own in factors for a in (own.units, *(own.tensor or ())) if a is not None}
    ends = sum(2 * len(own.ranges or ()) * words_for(widths[number]) for number, own in factors)
    columns = [
        (int(own.starts[-1]), own.most_digits, most_blocks([own.bits], 0), len(own.strands))
        for own in columns_of(products, widths)
    ]
    most_strands, sections = max((own[0] for own in columns), default=1), most_blocks(widths, 0)
    blocks = min(sections, len(widths) + math.ceil(bits * (rows > _MOST_DIGITS) / 2 / _USUAL_BLOCK_BITS))

    def most_sums(price: int) -> int:
        return sum(strands * max(own, 1 << least_block(price)) * count for strands, own, count, _ in columns)

    def traffic(price: int, *, at_most: bool) -> Traffic:
        """A sum with its place is at most 12 elements. The last block's coordinates are sent at any price."""
        digits, trips = 1 << least_block(price), most_blocks(widths, price) + bool(price)
        if at_most:
            return Traffic(12 * most_sums(price), trips)
        return Traffic(blocks * min(rows, max(digits, _USUAL_SUMS)), trips if price else blocks)

    places = Table("sums", (most_strands, 2**64), bits=8, columns=("strand", "digit"))
    sums, both = (
        (min(blocks * min(rows, _USUAL_SUMS), most_sums(0)), most_sums(0)),
        (blocks, max(1, sections)),
    )
    priced = ("sums", partial(traffic, at_most=False), partial(traffic, at_most=True))
    return (
        Costs(sent=(Sent(Steps("sums"), *sums),), most_framing=512 * sections, priced=(priced,))
        + Costs.of_records(places, *sums, both)
        + Costs.of_records(BLOCK, blocks, sections, both)
        + Costs.of_draws(bits + len(widths), bits + len(widths), trips=blocks)
        + Costs(
            # One challenge mixes the claims, each bit has a coordinate, and one more mixes each column's factors.
            checks=(("sums", len(claims)), ("sketch", bits + sum(own[-1] - 1 for own in columns))),
            cells=sum(arrays.values()) + 3 * len(products) + 6 * most_strands,
            words=ends + most_strands * (8 + words_for(max(widths, default=0))),
            work=rows * 20 * len(widths) * (2 + len(products)) + calls(100 * blocks),
        )
    )
