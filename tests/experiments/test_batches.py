"""Many secrets at once must end as they do one at a time."""

import numpy as np
import pytest

import annotated
from annotated.adversaries import cheats_for
from annotated.experiments import staging, trials
from annotated.experiments.soundness import awkward_arenas
from annotated.experiments.trials import Arena
from annotated.protocols import find_problem, register, schemes
from annotated.protocols.algebraic.moments.schemes import ColumnVerifier, MomentByColumns


def arena_of(problem, seed=1, **options):
    with staging.staged(find_problem(problem), (), options | {"seed": seed}) as (job, plan):
        return Arena(job, plan, seed, None)


def by_trial(opponent, count, together):
    verdicts = list(opponent.verdicts(count, together=together))
    return {number: (verdict, verdict.passed) for verdict, numbers in verdicts for number in numbers}, len(
        verdicts
    )


def compare(arena, names, count):
    """The checks that ended the trials, and whether they ran together."""
    endings, batched = set(), True
    for cheat in cheats_for(arena.plan.scheme):
        if (names is None or cheat.name in names) and (opponent := arena.opponent(cheat)):
            (together, runs), (alone, _) = (by_trial(opponent, count, mode) for mode in (True, False))
            assert together == alone
            endings |= {verdict.check for verdict, _ in alone.values()}
            batched &= runs < count
    return endings, batched


@pytest.mark.parametrize(
    ("problem", "options", "cheat"),
    [
        ("moment", {"prime": 97, "rows": 16, "security": 3}, "shift-moment"),
        ("moment", {"prime": 97, "n": 64, "rows": 16}, "shift-moment"),  # with a second prime
        ("moment", {"scheme": "interactive", "prime": 97}, "adapt-moment"),
        ("moment", {"scheme": "replay", "prime": 97}, "collide-stream"),
        ("mis", {"prime": 97}, "repeated-member"),  # a point that is drawn while the proof is read
    ],
)
def test_each_trial_ends_as_it_does_alone(problem, options, cheat):
    endings, batched = compare(arena_of(problem, **options), [cheat], 80)
    assert batched
    assert len(endings) > 1


def test_a_recording_is_the_same_in_every_lane():
    endings, batched = compare(arena_of("inner-product", scheme="interactive"), ["recording"], 120)
    assert (endings, batched) == ({None, "product"}, True)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", schemes(), ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}")
def test_so_it_does_for_every_scheme_and_cheat(scheme):
    assert compare(arena_of(scheme.problem.name, scheme=scheme.name), None, 20)[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in schemes() if scheme.takes_names and not scheme.problem.ordered],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)
def test_so_it_does_on_text_labels(scheme):
    main = arena_of(scheme.problem.name, scheme=scheme.name)
    arena = next(each for each in awkward_arenas(main, {"seed": 1}) if each.name == "text labels")
    chosen = ("adapt-", "shift-", "other-stream", "change-letters", "vertex-invented", "name-invented")
    names = [cheat.name for cheat in cheats_for(arena.plan.scheme) if cheat.name.startswith(chosen)]
    endings, batched = compare(arena, names, 17)
    assert endings
    assert batched


def test_hash_functions_that_the_bound_relies_on_are_not_shared():
    assert arena_of("distinct", scheme="count-median").width == 1


def test_a_batch_shares_the_hash_keys_of_labels_and_says_so(monkeypatch):
    monkeypatch.setattr(trials, "MOST_SECRETS", 32)
    source, options = ["a", "b", "a"], {"scheme": "replay", "seed": 1}
    with staging.staged(find_problem("distinct"), [source], options) as (job, plan):
        arena = Arena(job, plan, 1, None)
    keys = [arena.batch(*span).memory.arrays["named.hash"].tolist() for span in ((0, 32), (7, 8), (32, 64))]
    assert keys[0] == keys[1] != keys[2]
    assert compare(arena, ["other-stream"], 40)[1]
    report = annotated.attack("distinct", source, only="other-stream", trials=70, **options)
    assert report.cheats[0].hash_draws == 3
    assert "share the hash keys" in str(report)
    assert "hash keys" not in str(
        annotated.attack("distinct", only="other-stream", n=4, trials=70, **options)
    )


def test_a_verifier_that_looks_past_its_lanes_is_run_one_at_a_time():
    class Peeking(ColumnVerifier):
        def verify(self, proof):
            proof.require("few", len(self.r.point.words) < 20, "there are many lanes")
            return super().verify(proof)

    register(type("Peeking", (MomentByColumns,), {"name": "peeking", "verifier": Peeking}))
    arena = arena_of("moment", scheme="peeking", prime=65537)
    assert compare(arena, ["shift-moment"], 40) == ({"moment"}, False)


def test_every_trial_has_a_secret_of_its_own(monkeypatch):
    def points(seed):
        arena = arena_of("moment", seed, security=40)
        return np.concatenate(
            [arena.batch(start, start + 32).memory.arrays["r"] for start in (0, 32)]
        ).tolist()

    monkeypatch.setattr(trials, "MOST_SECRETS", 32)
    assert points(1) == points(1)
    assert len({*points(1), *points(2), *points(None), *points(None)}) == 4 * 64
