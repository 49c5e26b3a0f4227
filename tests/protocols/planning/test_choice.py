import re

import pytest

from annotated import InputError
from annotated.protocols import Task, find_problem, schemes
from annotated.protocols.core.plan import REASONABLE_SECONDS, all_plans
from annotated.protocols.planning.choice import choose
from annotated.protocols.planning.facts import Wishes
from annotated.transcripts import Size
from annotated.units import format_size, parse_size


def plans(problem, n, updates, prime=2**64 - 2**32 + 1, security=40, **parameters):
    found = find_problem(problem)
    task = Task(
        found, n, (Size(updates=updates, mass=updates),), found.parameters(**parameters), security=security
    )
    return all_plans(task, [scheme for scheme in schemes(problem) if not scheme.on_request], prime)


def test_the_default_balances_proof_and_memory():
    plan = choose(plans("moment", 2**24, 2**24), Wishes())
    assert 1 / 4 <= plan.hcost / plan.vcost <= 4
    assert plan.hcost + plan.vcost < 40 * 2**12


def test_the_default_avoids_a_slow_prover():
    candidates = plans("moment", 2**23, 2**23, k=20)
    assert min(candidates, key=lambda plan: plan.hcost + plan.vcost).seconds > REASONABLE_SECONDS
    assert choose(candidates, Wishes()).seconds <= REASONABLE_SECONDS


@pytest.mark.parametrize("space", [2**10, 2**14, 2**17, 2**22])
def test_a_cap_gets_the_shortest_proof_that_fits(space):
    candidates = plans("triangles", 300, 4000)
    plan = choose(candidates, Wishes(space=space))
    assert plan.vcost <= space
    assert all(
        other.hcost >= plan.hcost for other in candidates if other.vcost <= space and not other.obstacle()
    )


def test_when_nothing_fits_the_remedy_does():
    candidates = plans("triangles", 4039, 88234)
    with pytest.raises(InputError, match="nothing within reach fits") as refusal:
        choose(candidates, Wishes(space=100))
    remedy = int(re.search(r"space=(\d+)", str(refusal.value))[1])
    assert choose(candidates, Wishes(space=remedy)).vcost == remedy


def test_a_shape_out_of_reach_is_refused_with_those_that_would_do():
    traces = [plan for plan in plans("triangles", 2000, 10**4) if plan.scheme.name == "trace"]
    with pytest.raises(InputError, match=r"its proof would take .* These would: 1, 2, 4"):
        choose(traces, Wishes(rows=2048))
    with pytest.raises(InputError, match="no such shape"):
        choose(traces, Wishes(rows=3))


def test_more_security_takes_more_points_and_no_longer_a_proof():
    usual, strict = (
        choose(plans("moment", 2**20, 2**20, security=bits), Wishes(rows=1024)) for bits in (40, 128)
    )
    assert (usual.points, strict.points) == ((1,), (3,))
    assert strict.hcost == usual.hcost
    assert strict.soundness_error(strict.lanes) == pytest.approx((2046 / 2**64) ** 3, rel=1e-6, abs=0)


def test_a_small_prime_is_joined_by_a_large_one_and_limits_the_shape():
    candidates = plans("moment", 1000, 1000, prime=97, security=0)
    plan = choose(candidates, Wishes(rows=16))
    assert plan.lanes == (97, 2**64 - 2**32 + 1)
    assert plan.soundness_error(plan.lanes) == 30 / 97
    with pytest.raises(InputError, match="64 to divide p - 1"):
        choose(candidates, Wishes(rows=32))


def test_an_answer_beyond_all_primes_is_refused():
    with pytest.raises(InputError, match="limit"):
        plans("moment", 10, 2**40, k=10_000)


@pytest.mark.parametrize(
    ("text", "size"), [("64KiB", 65536), ("1.5 mb", 1_500_000), ("2K", 2048), (77, 77), ("9B", 9)]
)
def test_sizes(text, size):
    assert parse_size(text) == size


def test_size_errors_and_display():
    with pytest.raises(InputError, match="not a size"):
        parse_size("-3 parsecs")
    assert [format_size(size) for size in (0, 1023, 1536, 2**30)] == ["0 B", "1023 B", "1.5 KiB", "1.0 GiB"]
