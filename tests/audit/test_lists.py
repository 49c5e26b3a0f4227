"""Lists of surplus copies and of heavy items: on tiny streams, only true answers pass."""

from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from annotated.protocols.core.plan import Plan
from tests.audit.search import lists, search

slow = pytest.mark.slow


def stream(counts):
    return np.array([(item, count) for item, count in enumerate(counts) if count], np.int64).reshape(-1, 2)


@pytest.mark.parametrize(
    ("counts", "rows"),
    [
        *((counts, 1) for counts in product(range(-1, 3), repeat=2)),
        ((4, 0), 2),
        ((2, 0, 1), 2),
        *(pytest.param(counts, 2, marks=slow) for counts in combinations_with_replacement(range(-1, 3), 3)),
    ],
)
def test_only_the_true_surplus_passes_and_none_with_a_negative_count(counts, rows):
    options = {"n": len(counts), "rows": rows, "delta_column": 2, "scheme": "sumcheck"}
    found = search("intersection", stream(counts), stream([1] * len(counts)), **options)
    assert found.answers == ({sum(map(bool, counts))} if min(counts) >= 0 else set())


@pytest.mark.parametrize("scheme", ["trace", "frugal", "laconic"])
@pytest.mark.parametrize(
    ("copies", "answers"),
    [
        ((2, 0, 1), {0}),
        ((1, -1, 1), set()),
        pytest.param((2, 1, 1), {1}, marks=slow),
    ],
)
def test_no_surplus_changes_the_triangles(scheme, copies, answers):
    edges = [(u, v, count) for (u, v), count in zip([(0, 1), (2, 1), (0, 2)], copies, strict=True) if count]
    assert search("triangles", edges, n=3, rows=1, delta_column=3, scheme=scheme).answers == answers


@pytest.mark.parametrize("scheme", ["laconic", pytest.param("trace", marks=slow)])
@pytest.mark.parametrize(
    ("copies", "answers"),
    [
        (((1, 1), (1, 0), (0, 1)), {1}),
        (((1, 1), (1, -1), (2, 1)), {0}),
        (((1, 1), (0, -1), (1, 0)), set()),
    ],
)
def test_no_list_of_uneven_edges_changes_the_triangles(scheme, copies, answers):
    """Each edge has so many copies in each direction, and is left out or listed with any small numbers."""

    def uneven(table, least, most):
        mass = table.bounds[1] - 1
        choices = [[None, *product([key], range(4), range(mass - 1, mass + 2))] for key in (1, 3, 4)]
        return [tuple(filter(None, records)) for records in product(*choices)]

    edges = [
        (*ends, count)
        for edge, both in zip([(0, 1), (0, 2), (1, 2)], copies, strict=True)
        for ends, count in zip([edge, edge[::-1]], both, strict=True)
        if count
    ]
    candidates = {"simple-halved": lambda *_: [((1,),)], "simple-uneven": uneven}
    found = search("triangles", edges, n=3, rows=1, delta_column=3, scheme=scheme, candidates=candidates)
    assert found.answers == answers


def near(counts, errors):
    """Each item is left out or listed with one of these errors; and every two records of any one item."""

    def candidates(table, least, most):
        shift = (table.bounds[1] - 1) // 2 if table.bounds[1] > 1 + sum(map(abs, counts)) else 0
        choices = [
            [None, *((item, count + shift + e) for e in errors if 0 <= count + shift + e < table.bounds[1])]
            for item, count in enumerate(counts)
        ]
        chosen = [tuple(filter(None, records)) for records in product(*choices)]
        halves = [((0, part + shift), (0, counts[0] - part + shift)) for part in range(counts[0] + 1)]
        return [records for records in chosen + halves if least <= len(records) <= most]

    return candidates


def smallest_summary(plans):
    """The fewer counters or buckets, the more room a liar has."""
    scheme = plans[0].scheme
    least = {"k": 3} if "k" in scheme.shape else {"width": 4}
    return Plan(type(scheme)(scheme.task, {**scheme.shape, **least, "t": 2}))


QUESTIONS = {
    "distinct": ({}, lambda counts: sum(map(bool, counts))),
    "frequency": (
        {"function": "0=5,1=-2,2=7,else=1"},
        lambda counts: sum({0: 5, 1: -2, 2: 7}.get(c, 1) for c in counts),
    ),
    "max-frequency": ({}, max),
    "heavy-hitters": ({"min_count": 2}, lambda counts: sum(abs(count) >= 2 for count in counts)),
}


def check_heavy_lists(problem, scheme, counts, candidates, *, signed=False):
    own, oracle = QUESTIONS[problem]
    options = own | {"n": len(counts), "scheme": scheme, "signed": signed, "pick": smallest_summary}
    inserts_only = min(counts) >= 0
    source = np.arange(len(counts)).repeat(counts) if inserts_only else stream(counts)
    options |= {} if inserts_only else {"delta_column": 2}
    found = search(problem, source, candidates={"heavy": candidates}, **options)
    assert found.answers <= {oracle(counts)}
    assert found.answers or not (signed or inserts_only)
    for _, output, details in found.accepted:
        if problem == "heavy-hitters":
            assert output == tuple((item, count) for item, count in enumerate(counts) if abs(count) >= 2)
        if problem == "max-frequency":
            assert counts[dict(details)["item"]] == max(counts)


@pytest.mark.parametrize("problem", QUESTIONS)
@pytest.mark.parametrize("scheme", ["misra-gries", pytest.param("count-median", marks=slow)])
@pytest.mark.parametrize("counts", [(2, 0, 1), (0, 0, 0)])
def test_every_heavy_list(problem, scheme, counts):
    check_heavy_lists(problem, scheme, counts, lists(longest=2))


@pytest.mark.parametrize("problem", QUESTIONS)
@pytest.mark.parametrize("scheme", ["misra-gries", pytest.param("count-median", marks=slow)])
@pytest.mark.parametrize(
    ("counts", "signed"), [((5, 2, 2, 2, 2), False), ((3, -2, 0, 1), True), ((3, -1, 0, 2), False)]
)
def test_any_heavy_items_may_be_left_out(problem, scheme, counts, signed):
    check_heavy_lists(problem, scheme, counts, near(counts, [0]), signed=signed)


@slow
@pytest.mark.parametrize("problem", QUESTIONS)
@pytest.mark.parametrize(("counts", "signed"), [((4, 1, 2, 1, 1), False), ((3, -2, 0, 1), True)])
def test_any_heavy_counts_may_be_off_by_one(problem, counts, signed):
    check_heavy_lists(problem, "misra-gries", counts, near(counts, [-1, 0, 1]), signed=signed)


@pytest.mark.parametrize("scheme", ["misra-gries", pytest.param("count-median", marks=slow)])
@pytest.mark.parametrize(("first", "second"), [([0], [0, 1]), ([0, 0], [0])])
def test_every_list_for_inclusion(scheme, first, second):
    found = search("inclusion", first, second, n=2, scheme=scheme, pick=smallest_summary)
    assert found.answers == {Counter(first) <= Counter(second)}
