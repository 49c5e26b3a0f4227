"""Questions on counts from one interactive secret."""

import io
import json
import shlex
import sys
from collections import Counter
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated import InputError, Server
from annotated.adversaries import conformance
from annotated.adversaries.cheats import cheats_for
from annotated.api.steps.queries import plan_of
from annotated.protocols import find_scheme
from annotated.protocols.core.data import Data
from annotated.protocols.interactive.counts import provers
from annotated.streams.column import from_objects
from annotated.streams.labels.names import Names
from annotated.transcripts.channel import LocalChannel
from annotated.transcripts.proof import ProofReader
from tests.conformance.cases.ranks import is_top, quantile_of
from tests.protocols.interactive.plain_verifier import Verifier

SERVE = f"{shlex.quote(sys.executable)} -m annotated serve"
LABELS = st.one_of(
    st.integers(-(2**63), 2**64 - 1), st.integers(-2, 3), st.sampled_from(["a", "ab", "é" * 40, "2026-01-05"])
)
UPDATES = st.lists(st.tuples(LABELS, st.integers(-3, 9)), max_size=25)


def general(*sources, questions=8, **options):
    return annotated.sketch("items", *sources, scheme="interactive", questions=questions, **options)


def asked(secret, server, problem, **options):
    result = annotated.ask(secret, problem, prover=server, **options)
    assert result.accepted, result.reason
    return result


def net(updates):
    counts = Counter()
    for label, delta in updates:
        counts[label] += delta
    return counts


@settings(max_examples=12)
@given(UPDATES, UPDATES, LABELS)
def test_signed_answers_agree_with_a_counter(first, second, item):
    first = [("a", 1), *first]
    secret = annotated.update(general(first, delta_column=2, signed=True), second)
    counts, ask = net(first + second), partial(asked, secret, Server(first, second))
    assert ask("distinct").answer == sum(map(bool, counts.values()))
    assert ask("count", item=item).answer == counts[item]
    assert ask("frequency", function="0=7,2=1,else=-1").answer == sum(
        {0: 7, 2: 1}.get(c, -1) for c in counts.values()
    )
    largest = ask("max-frequency")
    assert largest.answer == counts[largest.details["item"]] == max(counts.values())
    assert ask("moment", k=40).details["questions_left"] == 3
    ask("heavy-hitters", min_count=3, output=(records := []))
    assert dict(records) == {label: count for label, count in counts.items() if abs(count) >= 3}


@settings(max_examples=12)
@given(
    st.lists(st.one_of(st.integers(-(2**63), 2**64 - 1), st.integers(-3, 3)), min_size=1, max_size=30),
    st.data(),
)
def test_ranks_agree_with_sorting(keys, data):
    deleted = keys[: data.draw(st.integers(0, len(keys)))]
    secret = annotated.update(general(keys), deleted, delete=True) if deleted else general(keys)
    counts, ask = (
        Counter(keys) - Counter(deleted),
        partial(asked, secret, Server(keys, *[deleted] * bool(deleted))),
    )
    q, k = data.draw(st.sampled_from([0, 0.07, 0.5, 1])), data.draw(st.integers(1, 5))
    low, high = sorted(data.draw(st.lists(st.sampled_from([*keys, -(2**70), 2**70]), min_size=2, max_size=2)))
    assert ask("quantile", q=q).answer == quantile_of(counts, q)
    assert ask("range-sum", low=low, high=high).answer == sum(
        c for key, c in counts.items() if low <= key <= high
    )
    assert is_top(counts, k, ask("top", k=k, output=(records := [])).answer, records)


@pytest.mark.parametrize("scheme", ["interactive", "replay"])
def test_the_median_of_times_goes_by_the_instant(scheme):
    times = [
        "2026-03-01T23:30:00-05:00",
        "2026-03-02 01:00",
        "2026-03-02T03:00:00.5Z",
        "2026-03-01",
        "2026-03-02T09:00+08",
    ]
    assert annotated.run("quantile", times, q=0.8, scheme=scheme).answer == "2026-03-02T03:00:00.5Z"


def test_a_bound_includes_all_of_its_day_or_minute():
    times = [(datetime(2026, 1, 1) + timedelta(seconds=1790 * step)).isoformat() for step in range(200)]
    secret, server = general(times), Server(times)
    for low, high in (
        ("2026-01-02", "2026-01-02"),
        ("2026-01-01T00:29", "2026-01-01 00:59"),
        ("2026-01-03", None),
    ):
        inside = [
            time
            for time in times
            if time >= low and (not high or time[: len(high)] <= high.replace(" ", "T"))
        ]
        assert asked(secret, server, "range-sum", low=low, high=high).answer == len(inside) > 0
    with pytest.raises(InputError, match="a date or a time"):
        annotated.ask(secret, "range-sum", low=5, prover=server)
    assert secret.questions_left == 5


def test_keys_without_an_order_are_refused_and_long_integers_get_a_table():
    with pytest.raises(InputError, match=r"line 2: 'x' .* is not a time"):
        annotated.sketch("quantile", io.BytesIO(b"2026-01-01\nx\ny\n"))
    with pytest.raises(InputError, match="compares keys"):
        annotated.ask(general([1, "x"]), "quantile", prover=Server([1, "x"]))
    keys = [5, 10**30, 10**25]
    assert (
        annotated.verify(annotated.sketch("range-sum", keys), prover=Server(keys), low=6, high=10**26).answer
        == 1
    )


@pytest.mark.parametrize(
    ("asked_for", "count"), [("17", 2), ("17.0", 2), ("017", 0), ("Zoë", 1), ("nobody", 0)]
)
@pytest.mark.parametrize("scheme", ["interactive", "replay"])
def test_an_item_is_spelt_as_in_a_file(scheme, asked_for, count):
    assert (
        annotated.run(
            "count", io.BytesIO("Zoë\nann\n17\n17.0\nbob\n".encode()), item=asked_for, scheme=scheme
        ).answer
        == count
    )


def test_the_daily_log_between_two_processes(cli):
    Path("1.csv").write_text("page,user\n/,ann\n/,bob\n/a,ann\n")
    Path("2.csv").write_text("page,user\n/,cy\n/b,ann\n/,cy\n")
    status, output, _ = cli(
        "sketch",
        "items",
        "1.csv",
        "--columns",
        "user",
        "--scheme",
        "interactive",
        "--questions",
        2,
        "-o",
        "users",
    )
    assert (status, "--prover" in output, cli("update", "users.secret", "2.csv")[0]) == (0, True, 0)
    assert cli("ask", "users.secret", "distinct", "-o", "q")[0] == 2
    assert (
        cli("ask", "users.secret", "distinct", "--prover", f"{SERVE} 1.csv")[0] == 1
    )  # and nothing is spent
    status, output, _ = cli(
        "ask",
        "users.secret",
        "top",
        "--k",
        2,
        "--prover",
        f"{SERVE} 1.csv 2.csv",
        "-o",
        "top",
        "--json",
        "--record",
        "talk",
    )
    facts = json.loads(output)
    assert (status, facts["answer"], facts["details"]["questions_left"]) == (0, 2, 1)
    assert 64 < facts["details"]["rounds"] < 100
    assert Path("top").read_text().split() == ["ann", "3", "cy", "2"]
    assert cli("inspect", "talk")[0] == 0
    assert annotated.ask("users.secret", "distinct", prover=Server("1.csv", "2.csv")).answer == 3
    status, _, error = cli("ask", "users.secret", "distinct", "--prover", "true")
    assert (status, "spent" in error) == (2, True)


def test_a_replay_secret_can_be_asked_live_too():
    secret = annotated.sketch("items", ["a", "b", "a"])
    assert [asked(secret, Server(["a", "b", "a"]), "top", k=k).answer for k in (1, 2, 3)] == [2, 1, 0]


def conversation(secret, problem, server, **options):
    """What the verifier sent after its query, what the prover said, and the result."""
    heard_all, said = [], []

    def listening(heard):
        for message in server(heard):
            said.append(message)
            yield message
        heard_all.append(heard.getvalue().partition(b"\n")[2])

    result = asked(secret, listening, problem, **options)
    return heard_all[0], b"".join(said), result


def test_the_secret_point_comes_last_and_other_questions_stay_secret():
    users = [f"u{i % 70}" for i in range(200)]
    secret = general(users, questions=2)
    (first, second), hashes = (
        secret.arrays["counts.points"][0].tolist(),
        secret.arrays["counts.hash"].view(np.uint64),
    )
    sent = np.frombuffer(conversation(secret, "top", Server(users))[0], "<u8").tolist()
    assert (sent[:2], sent[-126:]) == (hashes[0].tolist(), first[:126])  # the last round needs no reply
    assert not {*sent[:-126]} & {*first}
    assert not {*sent} & {*second, *hashes[1].tolist()}


def test_names_that_collide_under_a_spent_key_stay_apart():
    """Anyone can find a collision for known hash keys. For the keys 1 it is enough to swap two limbs."""
    secret, twins = general([], questions=2), ["annbobcdeezoey", "deezoeyannbobc"]
    secret.arrays["counts.hash"][0] = 1
    spent = np.frombuffer(conversation(secret, "distinct", Server([]))[0][:16], "<i8")
    keys = Names(from_objects(twins)).keys(spent.copy())
    assert (keys[:, 0] == keys[:, 1]).all()
    secret = annotated.update(secret, twins)
    assert asked(secret, Server([], twins), "distinct").answer == 2


@pytest.mark.parametrize(
    ("problem", "options"), [("top", {"k": 1}), ("quantile", {"q": 0.5}), ("distinct", {})]
)
def test_a_negative_count_cannot_be_hidden(problem, options, monkeypatch):
    """The honest prover refuses such a stream, so this one is let through."""
    honest = Data.frequencies
    monkeypatch.setattr(Data, "frequencies", lambda self, signed: honest(self, signed=True))
    case = conformance.Case(
        (np.array([[0, 4], [1, -4], [6, 1]]),), lambda *_: False, {"n": 8, "delta_column": 2} | options
    )
    (trial,) = conformance.trials(find_scheme(problem, "interactive"), case)
    name = "heaviest-cancelled" if problem == "top" else "counts-cancel"
    proof = next(cheat for cheat in cheats_for(trial.target.plan.scheme) if cheat.name == name).forge(
        trial.target
    )
    assert trial.verify(proof)[0].check == "apart"
    assert trial.verify(proof, skipping="apart")[0].accepted


def test_shares_do_not_change_the_conversation(monkeypatch):
    users = np.random.default_rng(0).zipf(1.1, 30_000) * 1_000_003 % 2**61 - 2**60
    monkeypatch.setattr(provers, "_THREADED_ITEMS", 10)
    talks = []
    for threads in (1, 8):
        monkeypatch.setattr(provers, "thread_count", lambda threads=threads: threads)
        talks.append(conversation(general(users, seed=1), "top", Server(users))[:2])
    assert talks[0] == talks[1]


def test_the_measured_costs_follow_the_formula():
    users = [f"user {i}" for i in range(5000) for _ in range(1 + i % 7)]
    secret = annotated.sketch("distinct", users, scheme="interactive")
    plan, said = plan_of(secret.query), []
    result = annotated.verify(
        secret, prover=lambda heard: (said.append(m) or m for m in Server(users)(heard)), rounds=1000
    )
    reader = ProofReader(io.BytesIO(b"".join(said)))
    reader.header()
    sizes = Counter()
    for name, _, blocks in reader.outline():
        sizes[name] += sum(block.shape[1] for block in blocks)
    layers = sizes["projection"]
    assert (sizes["tree"], sizes["apart"], sizes["counts"]) == (
        5 * layers * (layers - 1) + 4 * layers,
        6 * layers + 3,
        256,
    )
    assert (sizes["histogram"], sizes["collisions"] <= 256) == (7, True)
    assert result.details["rounds"] == layers**2 + 2 * layers + 128 + 3
    assert abs(result.details["rounds"] - plan.costs.rounds) <= 2 * layers + 3
    assert 0.7 < (result.hcost_bytes - len(secret.query.line())) / plan.hcost < 1.3
    assert (result.vcost_bytes, result.soundness_error < 2**-40) == (plan.vcost, True)


@pytest.mark.parametrize("security", [40, 100])
def test_a_long_stream_needs_no_larger_secret(security):
    secret = annotated.sketch("distinct", ["a", "b"], scheme="interactive", security=security)
    described = secret.query.inputs[0]
    longer = described.model_copy(
        update={"size": described.size.model_copy(update={"updates": 10**10, "mass": 10**10})}
    )
    plan = plan_of(secret.query.model_copy(update={"inputs": (longer,)}))
    assert plan.scheme.histograms.repeats > 1
    assert (plan.lanes, plan.soundness_error(secret.lanes) <= 2.0**-security) == (secret.lanes, True)


def test_more_than_one_beta(monkeypatch):
    monkeypatch.setattr("annotated.protocols.interactive.counts.histograms.Histograms.repeats", 3)
    assert (
        annotated.run("intersection", ["a", "b", "c", "a"], ["c", "a", "d"], scheme="interactive").answer == 2
    )


@pytest.mark.parametrize(("name", "options"), [("retail.dat", {}), ("moby-dick-2701-0.txt", {})])
def test_real_files(real_file, name, options):
    path, _ = real_file(name)
    counts = Counter(
        int(w) if w.isascii() and w.isdigit() and str(int(w)) == w else w
        for w in path.read_text("utf-8-sig").split()
    )
    secret, server, records = general(path, tokens=True), Server(path), []
    assert asked(secret, server, "distinct").answer == len(counts)
    assert is_top(counts, 10, asked(secret, server, "top", output=records).answer, records)


def test_a_seed_gives_each_question_its_own_challenges():
    secret, server = general([1, 2, 2], n=4, seed=1), Server([1, 2, 2])
    first, second = (
        {*np.frombuffer(conversation(secret, "distinct", server)[0], "<u8").tolist()} for _ in range(2)
    )
    assert not first & second


def test_a_live_prover_may_choose_a_check_for_each_point():
    secret = annotated.sketch("distinct", [1, 2, 2], n=16, prime=97, scheme="interactive")
    plan = plan_of(secret.query)
    degree = sum(degree for _, degree in plan.costs.checks)
    assert (degree / 97) ** len(secret.lanes) <= plan.soundness_error(secret.lanes) <= 2**-40


def test_large_counts_are_not_taken_for_many_labels():
    heavy = [("a", 2**44), ("b", 1)]
    assert (
        asked(general(heavy, delta_column=2), Server(heavy), "frequency", function="0=1,else=2").answer == 4
    )
    sides = [[(0, 2**61), (0, 2**61)]] * 2
    assert annotated.run("inner-product", *sides, n=2, delta_column=2, scheme="interactive").answer == 2**124


def test_a_verifier_in_plain_python_agrees():
    users = [f"user {i % 300 * i % 200}" for i in range(900)]
    case = conformance.Case((users,), lambda *_: True)
    (trial,) = conformance.trials(find_scheme("distinct", "interactive"), case)
    verifier, line = partial(Verifier, [user.encode() for user in users]), trial.secret.query.line()
    assert verifier(seed=0).distinct(LocalChannel(Server(users)), line) == len(set(users))
    cheats = {cheat.name: cheat for cheat in cheats_for(trial.target.plan.scheme)}
    for name, check in ("item-moved", "tree"), ("keys-merged", "apart"), ("item-moved-forged", "counts"):
        with pytest.raises(AssertionError, match=check):
            verifier(seed=1).distinct(LocalChannel(cheats[name].forge(trial.target)), line)


@pytest.mark.parametrize(
    ("problem", "options"), [("distinct", {}), ("count", {"item": "u3"}), ("top", {"k": 9})]
)
def test_the_order_in_which_names_arrive_does_not_change_the_conversation(problem, options):
    users = [f"u{number}" for number in np.random.default_rng(0).integers(300, size=900)] + [7, -2]
    first, second = (
        conversation(general(users, seed=1), problem, Server(own), **options)[:2]
        for own in (users, users[::-1])
    )
    assert first == second
