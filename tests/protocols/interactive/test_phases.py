"""A step out of order is the scheme's fault, and raises an error whatever the prover says."""

from itertools import product

import numpy as np
import pytest

import annotated
from annotated.fields import DEFAULT_PRIME, Polynomial, Ring, SumCheck
from annotated.fields.sumcheck.steps import Draw, Reduction
from annotated.protocols import Memory, Receiver
from annotated.protocols.core.phases import OutOfOrderError
from annotated.protocols.interactive.counts.questions import PowerSums
from annotated.protocols.interactive.sums.items import SumVerifier
from annotated.protocols.interactive.vertex_lists.witnesses import IndependentSet
from annotated.protocols.parts.label_lists import LabelList
from annotated.transcripts import Table
from annotated.transcripts.headers import NameSummary

FORM, TABLE = SumCheck("sum", 2, 2), Table("list", (5,))


class Zeros:
    """Both the reader and the channel, to a prover who truly claims that all is 0."""

    def __init__(self):
        self.heard = []

    def open(self, table, least, most):
        return most

    def blocks(self, table, count):
        return (np.zeros((len(table.bounds), 1), np.uint64) for _ in range(count))

    def challenge(self, values, lanes):
        self.heard.append(values)


class Client:
    def __init__(self, prime=DEFAULT_PRIME):
        self.prover, self.memory = Zeros(), Memory(ring := Ring([prime]), np.random.default_rng(0).bytes)
        self.proof, self.zero = Receiver(self.prover, ring, print, self.prover), ring(0)
        self.point = self.memory.random("point", 4)

    def labels(self):
        list(LabelList(NameSummary(words=2)).read(self.proof, 1))

    def hash_keys(self):
        self.proof.reveal_words(np.arange(2))

    def lists(self):
        self.proof.record(TABLE)

    def challenges(self):
        self.proof.reveal(self.memory.fresh(2))

    def reduction(self):
        step = Reduction(FORM, self.zero, 1, lambda _, values: values[0], None)
        self.proof.play((each for each in [Draw(1), step]), self.memory.fresh)

    def settlement(self):
        self.proof.settle(FORM, self.zero, [self.memory.fresh(2)], self.zero)


ORDER = [
    Client.labels,
    Client.hash_keys,
    Client.lists,
    Client.challenges,
    Client.reduction,
    Client.settlement,
]
TOO_LATE = [
    (Client.hash_keys, Client.labels),
    *product([Client.challenges], ORDER[:3]),
    *product([Client.settlement], ORDER),
]


def test_the_steps_in_their_order():
    client = Client()
    for step in ORDER:
        step(client)
    assert len(client.prover.heard) == 2 + 2 + 3 + 2


@pytest.mark.parametrize(("first", "second"), TOO_LATE)
def test_a_step_that_comes_too_late(first, second):
    first(client := Client())
    heard = len(client.prover.heard)
    with pytest.raises(OutOfOrderError, match="must come before"):
        second(client)
    assert len(client.prover.heard) == heard


def test_challenges_in_the_middle_of_a_list():
    client = Client()
    next(blocks := client.proof.records(TABLE, 2, 2))
    client.challenges()
    with pytest.raises(OutOfOrderError):
        next(blocks)


REVEALING = [
    lambda client, part: client.proof.sum_check(FORM, part, client.zero),
    lambda client, part: client.proof.reveal(part),
    lambda client, part: client.proof.play((each for each in [Draw(2)]), lambda count: part),
]
USING = [
    *REVEALING,
    lambda client, part: client.proof.reveal_point(part),
    lambda client, part: client.proof.settle(FORM, None, [part[:1], part[1:]], client.zero),
    lambda client, part: list(client.proof.replies(TABLE, 1, 1, tested_by=part)),
    lambda client, part: client.proof.polynomial(Polynomial("p", (1,), (1,)), [part[0]], client.zero),
]


@pytest.mark.parametrize(("prime", "copied"), [(97, False), (DEFAULT_PRIME, False), (DEFAULT_PRIME, True)])
def test_a_coordinate_that_has_left_serves_nothing_else(prime, copied):
    for reveal, use in product(REVEALING, USING):
        reveal(client := Client(prime), client.point[:2])
        with pytest.raises(OutOfOrderError, match="has been revealed"):
            use(client, client.point[1:3].copy() if copied else client.point[1:3])
        reveal(client := Client(prime), client.point[:2])
        use(client, client.point[2:])


def test_a_list_may_come_between_sum_checks_whose_points_are_equal_by_chance():
    client = Client(97)
    client.point[:] = 5
    client.proof.sum_check(FORM, client.point[:2], client.zero)
    client.lists()
    assert client.proof.sum_check(FORM, client.point[2:], client.zero).equals(0)


def test_a_point_in_blocks():
    client = Client()
    for block in client.point[:2], client.point[2:]:
        list(client.proof.replies(TABLE, 1, 1, tested_by=block))
        client.proof.reveal_point(block)
    assert client.prover.heard == client.point.words.T.tolist()
    with pytest.raises(OutOfOrderError, match="before the secret point"):
        client.reduction()


def test_a_list_after_the_last_point(monkeypatch):
    def ask(self, question, proof):
        point, value = self.sketches.points[question], self.sketches.values[question, 0]
        total = proof.sum_check(self.scheme.form, point, value**2)
        proof._reader.open = lambda *_: 0
        return total.integer() + len(list(proof.records(TABLE, 0, 1)))

    monkeypatch.setattr(SumVerifier, "ask", ask)
    with pytest.raises(OutOfOrderError, match="before the last secret point"):
        annotated.run("moment", [0, 1], n=2, rows=2, scheme="interactive")


@pytest.mark.parametrize(
    "steps",
    [
        "histograms",
        "end_names close",
        "end_names histograms",
        "end_names histograms histograms",
        "end_names named",
    ],
)
def test_a_question_on_counts_out_of_order(steps, monkeypatch):
    def sums(self, question, power):
        for step in steps.split():
            list(getattr(question, step)() or ())
        return [2]

    monkeypatch.setattr(PowerSums, "sums", sums)
    with pytest.raises(OutOfOrderError):
        annotated.run("moment", [0, 1], n=2, rows=4, scheme="interactive")


def test_a_list_of_vertices_that_is_not_read(monkeypatch):
    monkeypatch.setattr(IndependentSet, "answer", lambda self, listing: 1)
    with pytest.raises(OutOfOrderError, match="all the pages"):
        annotated.run("mis", [(0, 1)], scheme="interactive")
