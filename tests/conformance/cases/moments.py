from annotated.adversaries.conformance import Case
from tests.conformance.streams import as_array, item_updates, net


def _moment(updates, n, k, **options):
    expected = sum(count**k for count in net(updates).values())
    options |= {"n": n, "k": k, "delta_column": 2}
    return Case((as_array(updates, 2),), lambda answer, _: answer == expected, options)


def moment(scheme, seed):
    yield _moment(item_updates(37, 20, seed), 37, 2)
    yield _moment(item_updates(64, 3, seed), 64, 2)
    yield _moment(item_updates(13, 13, seed), 13, 1)
    yield _moment(item_updates(50, 9, seed), 50, 3)
    yield _moment([(0, 2**40), (4, 2**41 + seed)], 5, 5)
    yield _moment([(0, -7), (2, 3)], 3, 3, signed=True)
    yield _moment([], 1, 2)
    yield _moment([], 0, 2)


def _inner_product(first, second, n, **options):
    expected = sum(count * net(second)[item] for item, count in net(first).items())
    sources = as_array(first, 2), as_array(second, 2)
    return Case(sources, lambda answer, _: answer == expected, options | {"n": n, "delta_column": 2})


def inner_product(scheme, seed):
    yield _inner_product(item_updates(37, 30, seed), item_updates(37, 25, seed + 1), 37)
    yield _inner_product(item_updates(60, 60, seed), item_updates(60, 4, seed + 1), 60)
    yield _inner_product([(1, -(2**50))], [(1, 2**50), (2, 1)], 3, signed=True)
    yield _inner_product([], item_updates(5, 3, seed), 5)


CASES = {"moment": moment, "inner-product": inner_product}
