"""The verifier of SQL against provers that lie, waste its room or send damaged bytes."""

import random
import tracemalloc
from collections import Counter
from datetime import datetime
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from annotated.api.serve import honest_responder
from annotated.api.sketching.passes import scratch_bytes
from annotated.api.steps.queries import plan_of
from annotated.api.tables.questions import table_question
from annotated.api.tables.sketching import Sketching
from annotated.api.verifying.checking import check_proof
from annotated.errors import Rejected
from annotated.fields import Ring
from annotated.fields.sumcheck.peeling import Block, ColumnStrands, Factor
from annotated.problems.sql.selections import Allowed
from annotated.protocols import Receiver
from annotated.protocols.interactive.tables.claims import Claims
from annotated.protocols.interactive.tables.peeling import _through, mixing, peel
from tests.protocols.interactive.tables.parties import asked, chunks_of, data_of, sketched
from tests.protocols.interactive.tables.test_lies import staged

MIXED = pa.table(
    {
        "name": ["é", "ann", None, "ann", "bo"],
        "price": [Decimal("-1.5"), None, Decimal("20.25"), Decimal(0), Decimal("20.25")],
        "at": pa.array([1, 10**18, None, -(10**18), 10**18], pa.timestamp("ns")),
        "paid": [True, False, None, True, True],
    }
)
REPORTS = [
    "SELECT * FROM t ORDER BY price",
    "SELECT month(at), date_trunc('hour', at), avg(price), min(price), max(at) FROM t GROUP BY ALL",
    "SELECT paid, count(DISTINCT price) FROM t WHERE name <> 'bo' GROUP BY 1",
    "SELECT price, count(*), sum(price * price) FROM t GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 1",
]


def test_a_long_text_cannot_be_repeated_beyond_the_size_of_the_table():
    target, verify = staged("SELECT * FROM t", pa.table({"s": ["a" * 1000, *["b"] * 500]}))
    prover = target.prover()
    prover.solutions[0].answer.counts[:] = 500, 1
    assert verify(target.encode(target.honest))[0].accepted
    assert verify(target.encode(target.record(prover)))[0].check == "range"


def test_a_false_time_that_no_timestamp_holds_is_a_lie_and_no_error_of_the_user():
    target, verify = staged("SELECT max(at) FROM t", MIXED)
    prover = target.prover()
    keys = prover.solutions[0].answer.ranks[0].keys
    keys[0] |= np.uint64(1)  # a nanosecond
    keys[1] |= np.uint64(1 << 12)  # 8,192 years
    assert verify(target.encode(target.record(prover)))[0].check == "thresholds"


def test_nanoseconds_beside_a_distant_year_are_answered():
    pieces = (
        pa.table({"at": pa.array([1], pa.timestamp("ns"))}),
        pa.table({"at": [datetime(9000, 1, 1), None]}),
    )
    sketching, data = Sketching(sketched(pieces[0])), data_of(pieces[0])
    for chunk in chunks_of(pieces[1]):
        sketching.add(chunk)
        data[0].chunks.append(chunk)
    result, _, (found,) = asked(sketching.secret(), data, "SELECT at FROM t ORDER BY 1")
    assert result.accepted
    assert [at and at.year for (at,) in found.rows] == [1970, 9000, None]


def test_a_constant_longer_than_every_text_is_not_hashed():
    """The stated chance of a collision is for texts no longer than the column's."""
    layout = table_question(sketched(MIXED), "SELECT * FROM t")[1].scheme.layout
    short, both = (Allowed(column="name", texts=texts) for texts in (("ann",), ("ann", "éé")))
    assert layout.ranges(both, np.array([3, 5])) == layout.ranges(short, np.array([3, 5])) != ()


def test_a_page_of_a_wide_table_is_a_fixed_buffer():
    table = pa.table({f"c{number}": [number] for number in range(100)})
    (form,) = table_question(sketched(table), "SELECT * FROM t")[1].scheme.forms
    assert 8 * form.longest_page * len(form.table.bounds) <= 1 << 20


def test_one_long_text_does_not_make_every_page_short(monkeypatch):
    monkeypatch.setattr("annotated.protocols.interactive.tables.forms.PAGE_BYTES", 2000)
    texts = ["x" * 1500, "y" * 1500, *map(str, range(100))]
    target, verify = staged("SELECT s FROM t", pa.table({"s": texts}))
    pages = [each.section for each in target.honest if each.section.name == "groups"]
    assert [page.columns.shape[1] for page in pages] == [101, 1]
    assert verify(target.encode(target.honest))[1] == [(1, text) for text in sorted(texts)]
    monkeypatch.setattr("annotated.protocols.interactive.tables.prover._pages", lambda form, answer: [answer])
    assert verify(target.encode(target.record(target.prover())))[0].check == "range"


def test_one_strand_cannot_have_the_sums_of_all():
    """Each sum on every key is compared with every bound, and a packed list of zeros is nearly free."""
    column, ring = ColumnStrands([Factor(tuple((10 * i, 10 * i + 5) for i in range(1, 200)))], 30), Ring()

    class Flooding(Receiver):
        def replies(self, table, least, most, **_):
            yield np.arange(min(most, 4096)) * np.array([[0], [1], [0]])

    with pytest.raises(Rejected, match="too many"):
        _through(Flooding(None, ring, None), column, Block(1, 30), ring.zeros(1), ring(np.arange(29)))


def recorded(question, plan, data):
    """All that an honest prover says, so that the verifier can be watched alone."""
    said = []

    def recording(heard):
        for message in honest_responder(question.query, plan, data)(heard):
            said.append(message)
            yield message

    assert check_proof(question, plan, recording).accepted
    return b"".join(said)


def traced(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_wide_message_meets_many_bounds_in_a_fixed_buffer():
    ranges, ring = tuple((4 * i + 1, 4 * i + 3) for i in range(500)), Ring()
    column, digits = ColumnStrands([Factor(ranges)], 12), np.arange(4096, dtype=np.uint64)
    message = Block(0, 12), np.zeros(4096, np.int64), digits, ring(np.arange(4096))
    column.implied(*message)  # loads the kernels
    total, peak = traced(lambda: column.implied(*message))
    assert total[0].integer() == sum(sum(range(*ends)) for ends in ranges)
    assert peak < scratch_bytes(0, 1)


def test_full_pages_fit_in_vcost_and_the_buffer_for_checking():
    rng, rows = np.random.default_rng(0), 4096
    columns = {f"c{number}": rng.integers(10**6, size=rows) for number in range(15)}
    table = pa.table(columns | {"s": [f"{number:x>250}" for number in range(rows)]})
    sums = ", ".join(f"sum({name})" for name in columns)
    question, plan = table_question(sketched(table, size=rows), f"SELECT s, {sums} FROM t GROUP BY s")
    proof = recorded(question, plan, data_of(table, size=rows))
    result, peak = traced(lambda: check_proof(question, plan, proof))
    assert result.accepted
    assert scratch_bytes(0, 1) < peak < result.buffer_bytes / 2  # Arrow's own memory is not traced


def test_what_a_wide_statement_makes_of_a_page_is_in_vcost():
    table = pa.table({"n": range(4096)})
    result, _, _ = asked(
        sketched(table, size=4096), data_of(table, size=4096), f"SELECT n, '{'x' * 2048}' FROM t"
    )
    assert result.vcost_bytes > 4096 * 2048 - (1 << 22)


def test_costs_have_what_finishing_an_answer_of_the_usual_length_holds():
    for text in REPORTS:
        result, plan, _ = asked(sketched(MIXED), data_of(MIXED), text)
        server = plan_of(table_question(sketched(MIXED), text)[0].query)
        assert result.vcost_bytes == plan.vcost > server.vcost


@pytest.mark.parametrize(
    "text",
    [
        "SELECT sum(c0 * c1 * c2 * c3), sum(c4 * c5 * c6 * c7) FROM t",
        "SELECT count(*) FROM t WHERE "
        + " AND ".join(f"c{n} IN {tuple(range(0, 90, 3))}" for n in range(20)),
    ],
    ids=["factors", "constants"],
)
def test_the_weights_that_are_peeled_are_in_vcost(text, monkeypatch):
    table, sizes = pa.table({f"c{number}": [-(10**9), 6, 77] for number in range(20)}), []

    def measured(proof, memory, layout, products, *others):
        factors = [factor for product in products for factor in product.factors.values()]
        arrays = [own for factor in factors if factor.power for own in (factor.units, *factor.tensor)]
        held = sum(own.words.nbytes for own in arrays) + sum(16 * len(own.ranges or ()) for own in factors)
        sizes.extend([held, memory.size - sum(array.nbytes for array in memory.arrays.values())])
        peel(proof, memory, layout, products, *others)

    monkeypatch.setattr("annotated.protocols.interactive.tables.base.peel", measured)
    assert asked(sketched(table), data_of(table), text)[0].accepted
    assert 0 < sizes[0] <= sizes[1]


@pytest.mark.parametrize("tries", [12, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("text", REPORTS)
def test_a_damaged_conversation_is_rejected_or_has_the_true_answer(text, tries):
    target, verify = staged(text, MIXED, zone="Europe/Oslo")
    target.data = data_of(MIXED, "Europe/Oslo")
    honest, rng, sizes = target.encode(target.honest), random.Random(1), []

    def damaged(place, flip, heard):
        for message in honest(heard):
            sizes.append(len(message))
            if 0 <= place < len(message):
                message = message[:place] + bytes([message[place] ^ flip]) + message[place + 1 :]
            place -= len(message)
            yield message

    result, truth = verify(lambda heard: damaged(-1, 0, heard))
    assert result.accepted
    size, rejected = sum(sizes), 0
    for _ in range(tries):
        place, flip = rng.randrange(size if rng.random() < 0.4 else 350), 1 << rng.randrange(8)
        result, rows = verify(lambda heard: damaged(place, flip, heard))  # noqa: B023
        assert rows == (truth if result.accepted else [])
        rejected += not result.accepted
    assert rejected >= 0.9 * tries


def test_the_stated_error_has_the_degrees_of_the_challenges_that_were_drawn(monkeypatch):
    """The plan foresees the claims from the statements, by other code than that which makes them."""
    question, plan = table_question(sketched(MIXED), "; ".join(REPORTS))
    proof, drawn = recorded(question, plan, data_of(MIXED)), Counter()

    def counted_mixing(factors, ring):
        drawn["sketch"] += factors - 1
        return mixing(factors, ring)

    def counted_claims(claims, x, mixed=Claims.mixed):
        drawn["sums"] = len(claims)
        return mixed(claims, x)

    monkeypatch.setattr("annotated.protocols.interactive.tables.peeling.mixing", counted_mixing)
    monkeypatch.setattr(Claims, "mixed", counted_claims)
    assert check_proof(question, plan, proof).accepted
    stated = dict(plan.costs.checks)
    assert stated["sums"] == drawn["sums"] > len(REPORTS)
    assert stated["sketch"] - plan.scheme.layout.variables == drawn["sketch"] > 0


def test_the_guard_of_the_order_does_not_grow_with_the_columns():
    """It looks at all that it remembers for each block."""
    table = pa.table({f"c{number}": [number] for number in range(50)})
    target, _ = staged("SELECT count(*) FROM t", table)
    question, plan = table_question(sketched(table), "SELECT count(*) FROM t")
    receivers = []

    def watched(*arguments):
        receivers.append(Receiver(*arguments))
        return receivers[0]

    assert check_proof(question, plan, target.encode(target.honest), None, watched).accepted
    assert len(receivers[0].phases._revealed) < 10
