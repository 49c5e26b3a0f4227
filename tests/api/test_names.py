"""Labels with no table, from the user's files to the verdict."""

import io
import json
import tempfile
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated import InputError
from annotated.api.prove import write_proof
from annotated.api.steps.queries import plan_of
from annotated.protocols.core.data import Data
from annotated.streams import Chunk, Labels

DAYS = [["ann", "bob", "ann", "17"], ["cy", "ann", "Zoë"], ["dee", "017", "cy", "ann", "2026-01-05"]]
LABELS = st.one_of(
    st.integers(-(2**63), 2**64),
    st.sampled_from(
        ["a", "ab", "abc", "abcdefg", "abcdefgh", "a" * 300, "é", "2026-01-05", "2026-01-05T00:00"]
    ),
    st.text("ab_é", min_size=1, max_size=9),
)


def checked(secret, *sources):
    records = []
    wanted = annotated.protocols.find_problem(secret.query.problem).output
    result = annotated.verify(
        secret, annotated.prove(secret.query, *sources), output=records if wanted else None
    )
    assert result.accepted, result.reason
    return result, records


def test_three_days_with_new_names(cli):
    for day, users in enumerate(DAYS, 1):
        Path(f"{day}.csv").write_text("page,user\n" + "".join(f"/home,{user}\n" for user in users))
    assert (
        cli(
            "sketch",
            "heavy-hitters",
            "1.csv",
            "--columns",
            "user",
            "--min-count",
            2,
            "--lasting",
            "-o",
            "log",
        )[0]
        == 0
    )
    size = Path("log.secret").stat().st_size
    assert [cli("update", "log.secret", f"{day}.csv")[0] for day in (2, 3)] == [0, 0]
    assert cli("prove", "log.query", "1.csv", "2.csv", "3.csv", "-o", "log.proof")[0] == 0
    status, output, _ = cli("verify", "log.secret", "log.proof", "--output", "heavy.txt", "--json")
    assert (status, json.loads(output)["label_bytes"], json.loads(output)["n"]) == (0, 0, 8)
    assert Path("heavy.txt").read_text().split() == ["ann", "4", "cy", "2"]
    assert Path("log.secret").stat().st_size < size + 600  # each piece's reading is noted


@given(st.lists(st.lists(LABELS, max_size=12), min_size=1, max_size=3), st.booleans())
def test_updates_and_shards_count_as_the_whole(days, merged):
    secret = annotated.sketch("heavy-hitters", days[0], min_count=1, lasting=True)
    for day in days[1:]:
        shard = merged and annotated.sketch("heavy-hitters", day, like=secret)
        secret = annotated.merge(secret, shard) if shard else annotated.update(secret, day)
    result, records = checked(secret, *days)
    assert dict(records) == Counter(label for day in days for label in day)
    assert (result.answer, result.label_bytes) == (len(records), 0)


@given(
    st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=12),
    st.lists(st.tuples(LABELS, LABELS), max_size=8),
)
def test_a_growing_graph_is_asked_about_in_its_own_labels(first, second):
    general, graph = annotated.update(annotated.sketch("graph", first), second), nx.Graph(first + second)
    source = (first + second)[-1][1]
    _, records = checked(annotated.ask(general, "sssp", source=source), first, second)
    assert dict(records) == nx.single_source_shortest_path_length(graph, source)
    result, _ = checked(annotated.ask(general, "components"), first, second)
    assert (result.answer, result.n) == (nx.number_connected_components(graph), len(graph))


def test_a_pipe_is_read_once_and_not_copied(monkeypatch):
    class Pipe(io.RawIOBase):
        rest = io.BytesIO(b"".join(b"user%d\n" % (i % 5000) for i in range(20_000)))
        readable, readinto = (lambda self: True), (lambda self, room: self.rest.readinto(room))

    monkeypatch.setattr(tempfile, "_mkstemp_inner", None)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    secret = annotated.sketch("distinct", io.BufferedReader(Pipe()))
    assert (secret.query.scheme, secret.file_bytes < 4096) == ("replay", True)
    assert checked(secret, io.BytesIO(Pipe.rest.getvalue()))[0].answer == 5000


def test_a_large_table_is_kept_only_on_request():
    users = [f"a rather long name {i}" for i in range(5000)]
    assert annotated.sketch("moment", users).query.names is not None
    assert annotated.sketch("moment", users[:9], lasting=True).query.names is not None
    result = annotated.run("moment", users, scheme="sumcheck")
    assert result.bill_bytes > result.label_bytes > sum(map(len, users))


def test_a_vertex_that_never_occurred_is_no_source():
    edges = [(f"v{i}", f"v{i + 1}") for i in range(5)]
    with pytest.raises(InputError, match="'v9' is not among"):
        annotated.sketch("sssp", edges, source="v9", scheme="replay")
    with pytest.raises(InputError, match="'v9' is not among"):
        annotated.prove(annotated.sketch("sssp", edges, source="v9", lasting=True).query, edges)


def test_a_prover_that_lacks_a_deleted_vertex_says_so():
    secret = annotated.sketch(
        "components", [("a", "b", 1), ("c", "d", 1), ("c", "d", -1)], delta_column=3, scheme="replay"
    )
    with pytest.raises(InputError, match="the very pieces"):
        annotated.prove(secret.query, [("a", "b", 1)])


@pytest.mark.parametrize("scheme", ["replay", "sumcheck"])
def test_bytes_that_are_no_text_stay_apart(scheme):
    items = np.array([b"\xff", b"\xfe", b"\xff", b"\\xff"])
    assert annotated.run("moment", items, scheme=scheme).answer == 6


def test_the_bill_names_the_scheme_that_would_pay(cli):
    users = np.random.default_rng(0).integers(2**62, size=20_000)
    Path("log").write_text("".join(f"u{user:x}\n" for user in users))
    status, output, _ = cli("run", "moment", "log", "--scheme", "sumcheck")
    assert (status, "does not pay" in output, "--scheme" in output) == (0, True, True)
    facts = json.loads(cli("run", "moment", "log", "--scheme", "sumcheck", "--json")[1])
    assert facts["bill_bytes"] >= facts["hcost_bytes"] + facts["vcost_bytes"] + facts["label_bytes"]
    assert 8 * len(users) * 0.9 < facts["compressed_bytes"] < 11 * len(users)
    assert annotated.run("moment", "log", scheme=facts["cheaper_scheme"]).cheaper_scheme is None
    assert f"{Path('log').stat().st_size:,}" not in output


@pytest.mark.parametrize("problem", ["sssp", "st-path"])
def test_a_source_cannot_be_invented_in_the_spelling_of_the_option(problem, monkeypatch):
    edges, options = [(3, "ann"), ("ann", "bob")], {"target": "bob"} if problem == "st-path" else {}
    secret = annotated.sketch(problem, edges, source="03", scheme="replay", **options)
    plan, labels = plan_of(secret.query), Labels(range(3, 4), [b"03", b"ann", b"bob"])
    data = Data(
        "invented", labels, [Chunk((np.array([0, 2]), np.array([2, 3])))], 2, mentioned_as_sketched=False
    )
    with monkeypatch.context() as patch:
        patch.setattr(type(plan.scheme), "needs_mentions", False)
        write_proof(proof := io.BytesIO(), secret.query, plan, [data])
        assert annotated.verify(secret, proof.getvalue()).answer in (1, None)
        assert annotated.verify(secret, proof.getvalue()).accepted
    assert annotated.verify(secret, proof.getvalue()).check == "range"


def test_without_a_table_two_spellings_cannot_be_told_so_one_draws_a_warning():
    secret = annotated.sketch("distinct", io.BytesIO(b"3\n03\n4\n"), lasting=True)
    result, _ = checked(secret, io.BytesIO(b"3\n03\n4\n"))
    assert (result.answer, "'03' was read as a name" in result.reading[0]["warnings"][0]) == (3, True)


@pytest.mark.parametrize(
    ("problem", "inputs", "answer"),
    [
        ("moment", [[1, 2, 2]], 5),
        ("intersection", [[1, 2, 2], [2, 3]], 1),
        ("triangles", [[(0, 1), (1, 2), (2, 0)]], 1),
    ],
)
@pytest.mark.parametrize("wish", [{"rows": 2}, {"space": 500}])
def test_a_wish_that_only_a_table_can_meet_takes_one(problem, inputs, answer, wish):
    result = annotated.run(problem, *inputs, scheme="interactive", **wish)
    assert (result.answer, result.shape["t"], result.vcost_bytes <= 500) == (answer, 2, True)
    assert annotated.run(problem, *inputs, scheme="interactive").shape["t"] == 4


def test_a_lasting_sketch_warns_of_a_table_and_a_refusal_offers_its_shapes(caplog):
    annotated.sketch("moment", [1, 2, 2], scheme="interactive", rows=2, lasting=True)
    assert "no new label" in caplog.text
    with pytest.raises(annotated.InputError, match="These would: 2, 4"):
        annotated.sketch("moment", [1, 2, 2], scheme="interactive", rows=8)
