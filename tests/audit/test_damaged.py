"""Files and proofs that the fuzzers are unlikely to come upon, one for each kind of fault."""

import io
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import annotated
from annotated import InputError
from annotated.api.steps.queries import plan_of
from annotated.protocols import Sender
from annotated.streams import Labels
from annotated.transcripts import proof_to_json
from annotated.transcripts.headers import ProofHeader
from annotated.transcripts.proof import write_sections
from tests.audit.fuzzing import capped, edited, with_checksum, written

PATH = [(0, 1), (1, 2), (2, 3)]
SIZE = "inputs", 0, "size"


def edited_query(secret, *edits):
    return annotated.Query.model_validate_json(edited(json.loads(secret.query.line()), *edits))


@pytest.mark.parametrize("field", ["mass", "updates"])
@pytest.mark.parametrize(
    ("problem", "sources"),
    [("moment", [[0, *[1] * 1000]]), ("triangles", [PATH]), ("induced-edges", [[(0, 1)], [[0, 1]]])],
)
def test_a_query_cannot_understate_its_input(field, problem, sources):
    """Counts would not fit their columns, and --max-seconds would be judged on a smaller input."""
    place = "inputs", len(sources) - 1, "size", field
    with pytest.raises(InputError, match="larger than it says"):
        annotated.prove(edited_query(annotated.sketch(problem, *sources), (place, 1)), *sources)


def test_the_server_may_hold_a_longer_stream_with_the_same_net_counts():
    edges = [(0, 1, 1), (1, 2, 1), (2, 0, 1)]
    secret = annotated.sketch("triangles", edges, delta_column=3, n=4)
    assert (
        annotated.verify(secret, annotated.prove(secret.query, [*edges, (0, 3, 5), (3, 0, -5)])).answer == 1
    )


@pytest.mark.parametrize(
    ("problem", "options", "edit"),
    [
        ("sssp", {"scheme": "layers", "source": 0}, (("shape", "t"), 2**16)),
        ("sssp", {"scheme": "replay", "source": 0}, ((*SIZE, "max_weight"), 2**64 - 1)),
        ("triangles", {"scheme": "sparse"}, (("shape", "t"), 2**62)),
        ("triangles", {"scheme": "sparse"}, ((*SIZE, "mass"), 2**64 - 1)),
        ("triangles", {"scheme": "sparse"}, ((*SIZE, "updates"), 2**64 - 1)),
        ("triangles", {"scheme": "sparse"}, (("inputs", 0, "size_bytes"), 2**64 - 1)),
        ("triangles", {"scheme": "interactive"}, (("shape", "questions"), 2**31)),
    ],
)
def test_a_query_beyond_the_limits_has_no_plan(problem, options, edit):
    with pytest.raises(InputError, match="damaged"):
        plan_of(edited_query(annotated.sketch(problem, PATH, **options), edit))


def test_inspect_gives_nothing_that_json_cannot_hold(tmp_path):
    fields = json.loads(annotated.sketch("triangles", PATH).query.line())
    (tmp_path / "query").write_bytes(
        edited(fields, (("inputs", 0, "pieces", 0, "reading", "n"), float("nan")))
    )
    with pytest.raises(InputError, match="damaged"):
        annotated.inspect(tmp_path / "query")


def test_a_frame_with_many_columns_sets_no_allocation(tmp_path):
    proof = tmp_path / "proof"
    proof.write_bytes(ProofHeader(query="0" * 32).line() + b"\1a\xff\xff" + b"\x08" * 0xFFFF + b"\xff" * 8)
    for read in (annotated.inspect, lambda path: proof_to_json(path, tmp_path / "json")):
        with capped(), pytest.raises(InputError, match="ends early"):
            read(proof)


@pytest.mark.parametrize(
    ("scheme", "name", "array"),
    [
        ("sumcheck", "spent", np.zeros(1, np.int64)),
        ("sumcheck", "r", np.zeros((), np.uint64)),
        ("interactive", "spent", np.zeros(0, np.int64)),
        ("interactive", "spent", np.array([-5])),
    ],
)
def test_a_secret_with_an_impossible_array(scheme, name, array, tmp_path):
    secret = annotated.sketch("moment", [1, 2], scheme=scheme)
    replace(secret, arrays=secret.arrays | {name: array}).save(tmp_path / "secret")
    with pytest.raises(InputError, match="damaged"):
        annotated.Secret.load(tmp_path / "secret")


@pytest.mark.parametrize("shape", [[0, 2**63], [0] * 100])
def test_an_empty_array_that_numpy_cannot_make(shape, tmp_path):
    line, _, body = written(annotated.sketch("moment", [1, 2]))[:-32].partition(b"\n")
    fields = json.loads(line)
    fields["arrays"].append({"name": "empty", "type": "i8", "shape": shape})
    (tmp_path / "secret").write_bytes(with_checksum(edited(fields), body))
    with pytest.raises(InputError, match="damaged"):
        annotated.Secret.load(tmp_path / "secret")


@pytest.mark.parametrize("n", [4, 2**30], ids=["more-labels-than-ids", "too-large"])
def test_no_verifier_is_resumed_from_a_secret_that_does_not_fit(n):
    """Its kernels would index past their arrays, or it would allocate n² words."""

    def damaged(problem, scheme):
        secret = annotated.sketch(problem, PATH, scheme=scheme, lasting=True, rows=2, n=4)
        return replace(
            secret, query=edited_query(secret, (("n",), n)), labels=Labels(range(2**30)).to_bytes()
        )

    secret = damaged("components", "frugal")
    for use in (
        lambda: annotated.verify(secret, b""),
        lambda: annotated.update(secret, PATH),
        lambda: annotated.merge(secret, replace(secret, shards=("other",))),
        lambda: annotated.ask(damaged("graph", "sumcheck"), "components"),
    ):
        with capped(), pytest.raises(InputError, match="does not fit its own query"):
            use()


def test_a_secret_with_no_room_for_another_piece():
    secret = annotated.sketch("moment", [1, 2], lasting=True)
    full = edited_query(secret, (("inputs", 0, "pieces", 0, "count"), 2**32 - 1))
    with pytest.raises(InputError, match="pieces"):
        annotated.update(replace(secret, query=full), [1])


def test_a_boolean_answer_is_one_in_json(cli, tmp_path):
    (tmp_path / "a").write_text("1\n2\n")
    (tmp_path / "b").write_text("1\n")
    _, out, _ = cli("run", "subset", "a", "b", "--scheme", "replay", "--json")
    assert json.loads(out)["answer"] is False


def with_one_list(secret, table, *columns):
    sections, file = [], io.BytesIO()
    Sender(sections.append).records(table, *columns)
    write_sections(file, secret.query.digest(), sections, secret.query.version)
    return file.getvalue()


def test_no_powers_are_taken_of_counts_that_add_up_to_more_than_the_stream():
    """A megabyte of such counts would keep the verifier busy for minutes."""
    secret = annotated.sketch("moment", np.arange(1000), n=1000, k=10_000, scheme="replay")
    proof = with_one_list(secret, plan_of(secret.query).scheme.histogram, [0, 1], [999, 2])
    assert annotated.verify(secret, proof).check == "range"


@pytest.mark.usefixtures("one_thread")
def test_the_pages_of_a_replay_are_not_held():
    secret = annotated.sketch("components", PATH, n=2**25, scheme="replay")
    proof = ProofHeader(query=secret.query.digest(), version=secret.query.version).line()
    assert annotated.verify(secret, proof).check == "too-short"
    tracemalloc.start()
    annotated.verify(secret, proof)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**18


@pytest.mark.parametrize(("name", "table"), [("replay", "histogram"), ("misra-gries", "heavy")])
def test_a_false_count_on_which_the_function_fails_is_the_provers_fault(name, table):
    function = list(range(900)).__getitem__
    secret = annotated.sketch("frequency", np.arange(1000), n=1000, function=function, scheme=name)
    scheme = plan_of(secret.query, {"function": function}).scheme
    proof = with_one_list(secret, getattr(scheme, table), [0], [950])
    assert not annotated.verify(secret, proof, function=function).accepted


@pytest.mark.parametrize("name", ["keys.secret", "other.secret"])
def test_saving_a_secret_does_not_bring_back_a_question_that_its_file_has_spent(name, tmp_path):
    """The prover has seen those points, and could forge any answer at them."""
    stream, heard = [3, 1, 4], []

    def prover(messages):
        yield from annotated.Server(stream)(messages)
        heard.append(messages.getvalue().partition(b"\n")[2])

    secret = annotated.sketch("moment", stream, scheme="interactive", questions=2, output=tmp_path / "keys")
    assert annotated.verify(tmp_path / "keys.secret", prover=prover).accepted
    secret.save(tmp_path / name, force=True)
    assert annotated.verify(tmp_path / name, prover=prover).accepted
    assert heard[0] != heard[1]
    secret.save(tmp_path / name, force=True)
    assert annotated.inspect(tmp_path / name)["questions_left"] == 0
