"""The conformance suite, on every registered scheme.

Each module in `cases` has `CASES`, from a problem's name, or a (problem, scheme) pair, to a function of the
scheme and a seed that yields cases. The first case should be a rich one. A module may have `LONGER`, with the
same keys, to a function of the scheme and a factor, where repeating the first input does not make a valid stream.
"""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from annotated.adversaries import conformance
from annotated.protocols import schemes
from tests.conformance.streams import repeated

MODULES = [
    import_module(f"tests.conformance.cases.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("cases/*.py"))
]
BUILT_IN = [scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")]
# Sums do not mind an item in two parts. The others guard against negative counts, as test_counts.py and
# test_vertex_lists.py show.
HARMLESS = {
    ("count", "replay"): {"replay-order"},
    ("quantile", "replay"): {"replay-order"},
    ("quantile", "interactive"): {"tree", "apart", "collisions-order"},
    ("top", "interactive"): {"apart"},
} | {
    (problem, "interactive"): {"tree", "apart", "collisions-order", "counts"}
    for problem in ("components", "mis", "matching", "toposort", "acyclic", "sssp", "st-path")
}

pytestmark = pytest.mark.parametrize(
    "scheme", BUILT_IN, ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}"
)


def lookup(table, scheme):
    entries = {key: value for module in MODULES for key, value in getattr(module, table, {}).items()}
    return entries.get((scheme.problem.name, scheme.name), entries.get(scheme.problem.name))


def cases(scheme, seed=0):
    return list(lookup("CASES", scheme)(scheme, seed))


def test_honest_proofs_are_right_and_cost_what_was_predicted(scheme):
    for case in cases(scheme):
        conformance.check_completeness(scheme, case)


def test_several_points_and_primes(scheme):
    conformance.check_completeness(scheme, cases(scheme, seed=1)[0], prime=65537, security=20)


def test_chunk_size_changes_nothing(scheme):
    conformance.check_chunk_sizes(scheme, cases(scheme)[0])


def test_cheats_are_rejected_and_every_check_is_needed(scheme):
    falsified = conformance.check_cheats(scheme, cases(scheme))
    # Whether a lie about the surplus changes the answer depends on the problem; see test_support.py.
    harmless = {check for check, lied in falsified.items() if not lied and not check.startswith("simple")}
    assert harmless <= HARMLESS.get((scheme.problem.name, scheme.name), set())


def test_memory_does_not_grow_with_the_stream(scheme):
    def by_repeating(scheme, factor):
        case = cases(scheme)[0]
        return replace(case, sources=(repeated(case.sources[0], 20 * factor), *case.sources[1:]))

    longer = lookup("LONGER", scheme) or by_repeating
    conformance.check_memory(scheme, longer(scheme, 1), longer(scheme, 10), grow=False)


@pytest.mark.slow
def test_real_allocations_fit_in_vcost_and_the_buffer(scheme):
    conformance.check_allocations(scheme)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2, 12))
def test_more_random_instances(scheme, seed):
    for case in cases(scheme, seed):
        conformance.check_completeness(scheme, case)
