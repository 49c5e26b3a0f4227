"""Each lie is stopped by the check that is meant for it, and gets a false result through without that check."""

from decimal import Decimal
from functools import partial

import numpy as np
import pyarrow as pa
import pytest

from annotated.adversaries import Target, cheats_for
from annotated.api.tables.questions import table_question
from annotated.api.verifying.checking import check_proof
from annotated.fields import DEFAULT_PRIME
from annotated.protocols import Receiver
from tests.protocols.interactive.tables.parties import data_of, sketched

LOG = pa.table(
    {
        "country": ["de", "fr", "de", "no", "no", None, "no", "fr", "no"],
        "item": [4, 2, 4, 6, 4, 8, 2, None, 4],
        "price": [Decimal(each) for each in ["1.5", "-2.25", "3", "0.75", "9", "-0.5", "4", "4", "2"]],
    }
)
SUMS = "SELECT country, sum(price) FROM t GROUP BY ALL"
LEAST = "SELECT country, min(price) FROM t GROUP BY ALL"
DIFFERENT = "SELECT count(DISTINCT item) FROM t"
TOP = "SELECT item, count(*), sum(price) FROM t GROUP BY item ORDER BY 2 DESC LIMIT 2"


class Skipping(Receiver):
    def __init__(self, skipped, *arguments):
        super().__init__(*arguments)
        self.skipped = skipped

    def require(self, check, holds, detail):
        super().require(check, holds or check == self.skipped, detail)


def staged(text, table=LOG, **options):
    question, plan = table_question(sketched(table, **options), text)
    target = Target(question.query, plan, data_of(table))

    def verify(proof, skipping=None):
        return check_proof(question, plan, proof, rows := [], partial(Skipping, skipping)), rows

    return target, verify


@pytest.mark.parametrize(
    ("text", "lie", "check"),
    [
        (SUMS, "group-dropped", "sums"),
        (SUMS, "group-renamed", "sums"),
        ("SELECT item, count(*) FROM t GROUP BY ALL", "group-renamed", "sums"),
        (SUMS, "group-split", "groups-order"),
        (SUMS, "empty-group-invented", "empty-group"),
        (SUMS, "sum-changed", "sums"),
        (SUMS, "row-hidden", "sketch"),
        ("SELECT * FROM t WHERE country = 'no'", "row-hidden", "sketch"),
        (LEAST, "value-of-another-rank", "rank"),
        (LEAST, "rank-miscounted", "thresholds"),
        (LEAST, "rank-miscounted-forged", "sums"),
        ("SELECT quantile_disc(price, 0.5) FROM t", "value-of-another-rank", "rank"),
        (TOP, "largest-group-passed-over", "top"),
        (TOP, "sum-changed", "thresholds"),
        (DIFFERENT, "distinct-understated", "distinct"),
        ("SELECT country, count(DISTINCT item) FROM t GROUP BY ALL", "distinct-understated", "distinct"),
        (DIFFERENT, "value-left-out-of-histogram", "tree"),
        (DIFFERENT, "values-merged", "apart"),
        (DIFFERENT, "value-counted-twice", "counts"),
        (DIFFERENT, "value-listed-twice", "collisions-order"),
    ],
)
def test_only_its_check_stops_a_lie(text, lie, check):
    target, verify = staged(text)
    honest, truth = verify(target.encode(target.honest))
    proof = next(cheat for cheat in cheats_for(target.plan.scheme) if cheat.name == lie).forge(target)
    caught, shown = verify(proof)
    fooled, believed = verify(proof, skipping=check)
    assert (honest.accepted, caught.check, shown, fooled.accepted) == (True, check, [], True)
    assert believed != truth


@pytest.mark.parametrize("text", [f"{SUMS}; {TOP}", "SELECT sum(price) FROM t WHERE price > 1"])
def test_false_sums_that_add_up_in_every_block_are_stopped_by_the_sketch(text):
    target, verify = staged(text)
    proof = next(cheat for cheat in cheats_for(target.plan.scheme) if cheat.name == "adapt-sums").forge(
        target
    )
    assert (verify(proof)[0].check, verify(proof, skipping="sketch")[0].accepted) == ("sketch", True)


def changed_sum(target, change):
    prover = target.prover()
    change(prover.solutions[0].answer.sums[-1])
    return target.encode(target.record(prover))


def test_a_sum_shifted_by_one_prime_fails_in_another():
    small = 2**31 - 2**24 + 1
    target, verify = staged("SELECT sum(x) FROM t", pa.table({"x": [10**11, 7, 5 * 10**11]}), prime=small)
    assert len(target.plan.primes) > 1
    assert verify(target.encode(target.honest))[1] == [(1, 6 * 10**11 + 7)]
    assert verify(changed_sum(target, lambda limbs: np.subtract(limbs, small, out=limbs)))[0].check == "sums"


def test_a_sum_shifted_by_the_prime_is_out_of_range():
    """Only the bound on a limb tells the two apart."""
    target, verify = staged("SELECT sum(x) FROM t", pa.table({"x": [10**18 - 1, 1, 3 * 10**17]}))
    proof = changed_sum(target, lambda limbs: limbs.view(np.uint64).fill(DEFAULT_PRIME + 5))
    assert verify(proof)[0].check == "range"


def test_sums_beyond_the_prime_are_exact_and_no_carry_may_move():
    big = [Decimal(10**37 + 1), Decimal(-(10**36)), Decimal(2**64)]
    target, verify = staged(
        "SELECT sum(x * x * x) FROM t", pa.table({"x": pa.array(big, pa.decimal128(38, 0))})
    )
    assert verify(target.encode(target.honest))[1] == [(1, sum(int(x) ** 3 for x in big))]

    def carried(limbs):
        limbs[:2, 0] += 10 ** target.plan.scheme.forms[0].sums[-1].limb, -1

    assert verify(changed_sum(target, carried))[0].check == "sums"


def test_text_that_is_not_utf8_is_rejected():
    target, verify = staged(SUMS)
    spoilt = [
        m.with_columns(m.section.columns | np.uint64(128)) if m.section.name == "text" else m
        for m in target.honest
    ]
    assert verify(target.encode(spoilt))[0].check == "range"


def test_groups_may_not_hold_more_than_the_table():
    target, verify = staged(SUMS)
    prover = target.prover()
    prover.solutions[0].answer.counts[:] = len(LOG)
    assert verify(target.encode(target.record(prover)))[0].check == "range"


def test_a_group_cannot_be_split_across_pages(monkeypatch):
    monkeypatch.setattr("annotated.protocols.interactive.tables.forms.BLOCK_RECORDS", 4)
    target, verify = staged(SUMS)
    proof = next(cheat for cheat in cheats_for(target.plan.scheme) if cheat.name == "group-split").forge(
        target
    )
    assert verify(proof)[0].check == "groups-order"
