"""Renewal: honest servers, lying ones, copies of the secret, and kills."""

import io
import json
import os
import shutil
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import zstandard

import annotated
from annotated import InputError, Secret, Server
from annotated.api.lasting import frames
from annotated.api.lasting.frames import Frame, frames_of
from annotated.api.lasting.holdings import read, ways_of
from annotated.api.sketching.passes import scratch_bytes
from annotated.api.steps.inputs import Piece
from annotated.fields import DEFAULT_PRIME
from annotated.streams import CHUNK_SIZE
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts.headers import RenewalHeader
from annotated.values.keys.cells import Cells
from tests.api.test_lasting import (  # noqa: F401
    _in_a_folder,
    answer,
    expected,
    kinds,
    names,
    rows_of,
    sketched,
    to_parquet,
    write,
)
from tests.conformance.test_conformance import BUILT_IN, cases
from tests.formats.record import FOLDERS

DAYS = ["d1.csv", "d2.csv", "d3.csv"]
ROWS = rows_of(1) + rows_of(2) + rows_of(3)


def sending(*parts, apart=()):
    """A server that checks nothing, and sends these sources as the pieces and then the rest."""

    def respond(heard):
        query = RenewalHeader.model_validate_json(heard.readline()).query
        yield Frame(apart=apart).line()
        for source in parts:
            if source is not None:
                data = read(query, 0, Piece(source, ways_of(query, 0)[0])).data
                yield from frames_of(query, 0, data)
            yield Frame().line()

    return respond


def points_of(secret):
    arrays = secret.arrays | secret.kept
    return {
        int(word) for name, a in arrays.items() if "point" in name or "hash" in name for word in a.ravel()
    }


def without_reserve(path):
    """As a release before reserves kept it. `tests/formats` has the files that those wrote."""
    secret = Secret.load(path)
    secret.kept, secret.seen = {}, ()
    secret.save(path, force=True)
    assert not Secret.load(path).kept
    return path


@kinds
def test_a_renewed_secret_has_fresh_points_and_the_same_answers(kind):
    secret = sketched(kind, (30, 1, 2, 3))
    annotated.update(secret, forget="d30")
    old = Secret.load(secret)
    shutil.copy(secret, "copy.secret")
    held = [
        to_parquet("d3.csv"),
        write("d1/a.csv", rows_of(1)[:2]),
        write("x", rows_of(2)),
        write("d1/b", rows_of(1)[2:]),
    ]
    result = annotated.renew(secret, prover=Server(*held), questions=7 if old.has_reserve else None)
    new = Secret.load(secret)
    assert (result.accepted, result.answer, new.questions_left) == (True, 18, 7 if old.has_reserve else None)
    assert not points_of(old) & points_of(new)
    assert 0 < new.earlier_error < 2**-40
    assert Secret.load("copy.secret").questions_left in (0, None)
    assert answer(kind, secret, *held) == expected(kind, ROWS)
    annotated.update(secret, forget="d1")
    assert answer(kind, secret, "x", "d3.parquet") == expected(kind, ROWS[6:])
    if kind == "table":
        assert new.query.table.columns[2].digits < old.query.table.columns[2].digits
    elif "ids" not in kind:
        assert new.query.names.estimate < old.query.names.estimate


@pytest.mark.parametrize(
    "scheme",
    [s for s in BUILT_IN if (s.linear or s.adds_up) and not (s.problem.on_table or s.problem.asked_later)],
    ids=lambda s: f"{s.problem.name}/{s.name}",
)
def test_every_linear_sketch_is_renewed(scheme):
    case = cases(scheme)[0]
    options = case.options | {"scheme": scheme.name}
    if callable(function := options.get("function")):
        options["function"] = {count: function(count) for count in range(200)}
    secret, records = annotated.sketch(scheme.problem.name, *case.sources, **options), []
    assert annotated.renew(secret, prover=Server(*case.sources)).accepted
    result = annotated.verify(
        secret, prover=Server(*case.sources), output=records if scheme.problem.output else None
    )
    assert result.accepted
    assert case.is_right(result.answer, records)


AT, OTHER = next(
    (at, row) for at, row in enumerate(rows_of(2)) if all(map(str.__ne__, map(str, row), map(str, ROWS[0])))
)
LIES = {
    "altered": ([("u7", "/p1-0", 9), *rows_of(1)[1:]], rows_of(2), "renewal"),
    "dropped": (rows_of(1)[1:], rows_of(2), "renewal"),
    "added": (rows_of(1) + rows_of(1)[:1], rows_of(2), "mass"),
    "moved": (rows_of(1)[1:], rows_of(2) + rows_of(1)[:1], "renewal"),
    "swapped": (
        [*rows_of(1)[1:], OTHER],
        [*rows_of(2)[:AT], rows_of(1)[0], *rows_of(2)[AT + 1 :]],
        "renewal",
    ),
}


@kinds
def test_one_wrong_record_is_caught_and_every_attempt_counts(kind):
    secret, errors = sketched(kind, (1, 2)), [0]
    for first, second, check in LIES.values():
        old = Secret.load(secret)
        result = annotated.renew(
            secret, prover=sending(write("a", first), write("b", second), None, apart=("d1", "d2"))
        )
        assert (result.failure, result.check) == ("false-proof", check)
        new = Secret.load(secret)
        assert (points_of(new), new.query, new.questions_left) == (
            points_of(old),
            old.query,
            old.questions_left,
        )
        errors.append(new.earlier_error)
    assert np.allclose(np.diff(errors), errors[1], rtol=1e-9, atol=0)
    assert errors[1] > 0
    assert annotated.renew(secret, prover=sending("d1.csv", "d2.csv", None, apart=("d1", "d2"))).accepted
    assert answer(kind, secret, *DAYS[:2]) == expected(kind, ROWS[:12])


def test_no_count_wraps_round_the_prime():
    """Eight deltas add up to p, which the sketch cannot see."""
    secret = annotated.sketch("moment", [(1, 2**62 - 1)], n=4, delta_column=2, scheme="replay")
    share = DEFAULT_PRIME // 8
    lie = [(1, 2**62 - 1), *[(2, share)] * 7, (2, DEFAULT_PRIME - 7 * share)]
    assert annotated.renew(secret, prover=sending(lie)).check == "mass"
    with pytest.raises(InputError, match="primes are too small"):
        annotated.renew(annotated.sketch("moment", [1], n=4, prime=97, security=0), prover=Server([1]))


@pytest.mark.parametrize("scheme", ["replay", "interactive"])
def test_labels_outside_records_directions_and_weights_are_checked(scheme):
    edges = [("a", "b", 2), ("b", "c", 3)]
    secret = annotated.sketch("graph", edges, weight_column=3, scheme=scheme)
    for lie in ([("b", "a", 2), edges[1]], [("a", "b", 3), ("b", "c", 2)]):
        assert annotated.renew(secret, prover=sending(lie)).check == "renewal"
    Path("lone.sif").write_text("a x b\nc\n")
    secret = annotated.sketch("graph", "lone.sif", format="sif", scheme=scheme)

    assert annotated.renew(secret, prover=sending([("a", "b")])).check == "renewal"
    with pytest.raises(InputError, match="outside any record"):
        annotated.renew(secret, prover=Server([("a", "b")]))
    assert annotated.renew(secret, prover=Server("lone.sif")).accepted
    assert annotated.ask(secret, "components", prover=Server("lone.sif")).answer == 2


def test_a_file_of_vertices_alone_is_sent_with_its_piece():
    for name, text in {"x.sif": "a x b\n", "y.sif": "c\n", "z.sif": "d x e\n"}.items():
        Path(name).write_text(text)
    secret = annotated.update(
        annotated.sketch("graph", "x.sif", "y.sif", piece="1", format="sif"), "z.sif", piece="2"
    )
    assert annotated.renew(secret, prover=Server("x.sif", "y.sif", "z.sif")).accepted


def test_an_honest_server_says_what_the_client_would_take_for_a_lie():
    secret, server = (
        annotated.sketch("graph", [(1, 2), (3, 2)], scheme="interactive"),
        Server([(1, 2), (2, 3)]),
    )
    for ask in (annotated.renew, partial(annotated.ask, problem="acyclic")):
        with pytest.raises(InputError, match="the other way round"):
            ask(secret, prover=server)
    assert (secret.earlier_error, annotated.ask(secret, "components", prover=server).answer) == (0, 1)
    with pytest.raises(InputError, match="further records, which cancel"):
        annotated.renew(
            annotated.sketch("items", [(1, 2)], n=4, delta_column=2), prover=Server([(1, 3), (1, -1)])
        )


def test_pieces_are_found_around_each_other_and_among_many_files():
    secret = annotated.sketch("items", list(range(100)), piece="first", n=200)
    secret = annotated.update(annotated.update(secret, [100, 101], piece="outer"), [102, 103], piece="inner")
    held = [np.array([item]) for item in (100, 102, 103, 101, *range(100))]
    assert annotated.renew(secret, prover=Server(*held)).accepted


@pytest.mark.parametrize("kind", ["live items", "graph", "table"])
def test_an_empty_folder_holds_nothing(kind):
    secret = sketched(kind, (1,))
    Path("none/left").mkdir(parents=True)
    assert answer(kind, secret, "none", "d1.csv") == expected(kind, rows_of(1))
    with pytest.raises(InputError, match="missing: the piece 'd1'"):
        annotated.renew(secret, prover=Server("none"))
    annotated.update(secret, forget="d1")
    assert annotated.renew(secret, prover=Server("none")).accepted
    assert answer(kind, secret, "none") == 0


def test_pieces_with_and_without_weights():
    Path("w.gr").write_text("p sp 2 1\na 1 2 5\n")
    secret = annotated.update(annotated.sketch("graph", "w.gr", piece="w"), [(2, 3)], piece="plain")
    assert annotated.renew(secret, prover=(server := Server([(2, 3)], "w.gr"))).accepted
    assert annotated.ask(secret, "st-path", source=1, target=3, prover=server).accepted


def test_a_chunk_has_no_more_values_than_rows():
    secret = annotated.sketch("table", [{"a": "c"}])
    extent, texts = secret.query.table.columns[0], pa.array(list("abc"), pa.large_string())
    chunk = TableChunk((), rows=1, columns={"a": Cells(extent, texts, np.array([2], np.int32))})
    whole = frames._packed(Frame(rows=1, columns=(extent,)), frames._cells(chunk.columns["a"]))
    for said, check in (([whole], "range"), (frames._rows(chunk), None)):
        lines = [Frame(apart=()).line(), *said, Frame().line()]
        assert annotated.renew(secret, prover=lambda heard: iter(lines)).check == check  # noqa: B023


@pytest.mark.parametrize("kind", ["live items", "table"])
def test_the_buffer_counts_every_thread_that_sketches(kind, monkeypatch):
    def buffers(threads):
        monkeypatch.setattr("annotated.api.sketching.passes.thread_count", lambda: threads)
        secret = Secret.load(sketched(kind, (1,), force=True, questions=8))
        return np.array(
            [secret.buffer_bytes, annotated.renew(secret, prover=Server("d1.csv"), questions=15).buffer_bytes]
        )

    one = buffers(1)
    assert list(buffers(16) - one >= np.array([8, 14]) * scratch_bytes(CHUNK_SIZE, 1)) == [True, True]


def test_a_graph_may_come_in_other_chunks_than_it_was_read_in():
    edges = [(1, 2), (2, 70000), ("x", 1), (2**40, 3)]
    secret = annotated.sketch("graph", edges, scheme="interactive", chunk_size=1)
    assert annotated.renew(secret, prover=Server(edges)).accepted
    assert annotated.ask(secret, "components", prover=Server(edges)).answer == 2


@pytest.mark.parametrize("scheme", ["replay", "interactive"])
def test_after_deletions_the_labels_are_kept_or_count_for_nothing(scheme, caplog):
    first, gone, options = (
        [("a", "b"), ("c", "d")],
        [("c", "d")],
        {"questions": 2} if scheme != "replay" else {},
    )
    secret = annotated.update(annotated.sketch("graph", first, scheme=scheme, **options), gone, delete=True)
    assert annotated.renew(secret, prover=Server(first, gone)).accepted
    assert annotated.ask(secret, "components", prover=Server(first, gone)).answer == 3
    assert annotated.renew(secret, prover=Server(first[:1])).accepted
    assert "lacks the deleted records" in caplog.text
    assert annotated.ask(secret, "matching", prover=Server(first[:1])).answer == 1
    with pytest.raises(InputError, match="very pieces"):
        annotated.ask(secret, "components", prover=Server(first[:1]))
    names = secret.query.names  # a server that pretends that the labels are those it sent
    secret.query = secret.query.model_copy(
        update={"names": names.model_copy(update={"checksum": names.checksum - 1})}
    )
    assert annotated.ask(secret, "components", prover=Server(first[:1])).failure == "false-proof"


@pytest.mark.parametrize("kind", ["live items", "table"])
def test_pieces_that_the_server_has_mixed(kind):
    secret, held = sketched(kind), [write("mixed.csv", ROWS[:12]), "d3.csv"]
    before = Path(secret).read_bytes()
    with pytest.raises(InputError, match=r"cannot tell 2 pieces.*merge_pieces"):
        annotated.renew(secret, prover=Server(*held))
    with pytest.raises(InputError, match="missing: the piece 'd2'"):
        annotated.renew(secret, prover=Server("d1.csv", "d3.csv"))
    assert Path(secret).read_bytes() == before
    assert annotated.renew(secret, prover=Server(*held), merge_pieces=True).details["merged_pieces"] == 2
    assert names(secret) == ["d3"]
    annotated.update(secret, forget="d3")
    assert answer(kind, secret, "mixed.csv") == expected(kind, ROWS[:12])


@pytest.mark.parametrize("kind", ["live items", "live graph", "table"])
def test_no_question_reveals_the_reserve_and_it_serves_when_none_is_left(kind, caplog, monkeypatch):
    secret, sent = sketched(kind, (1, 2), questions=2), set()
    monkeypatch.setattr("annotated.transcripts.channel.challenge_bytes", watched(sent))
    reserve = Secret.load(secret)
    asked, reserve.arrays = points_of(reserve), {}
    for _ in range(2):
        answer(kind, secret, *DAYS[:2])
    assert "1 question left; `annotated renew`" in caplog.text
    assert sent & asked
    assert not {word % 2**64 for word in points_of(reserve)} & sent
    with pytest.raises(InputError, match="annotated renew"):
        answer(kind, secret, *DAYS[:2])
    annotated.update(secret, write("d3.csv", rows_of(3)), piece="d3")
    assert annotated.renew(secret, prover=Server(*DAYS)).details["questions_left"] == 2
    assert answer(kind, secret, *DAYS) == expected(kind, ROWS)


def watched(sent):
    from annotated.transcripts.channel import challenge_bytes

    return lambda values, lanes: sent.update(values) or challenge_bytes(values, lanes)


def test_a_secret_without_a_reserve_gives_up_one_question_in_every_copy(monkeypatch):
    secret, sent = without_reserve(sketched("live items", (1,), named=False, questions=2)), set()
    shutil.copy(secret, "copy.secret")
    monkeypatch.setattr("annotated.transcripts.channel.challenge_bytes", watched(sent))

    def asking_meanwhile(heard):
        messages = Server("d1.csv")(heard)
        yield next(messages)
        assert answer("live items", "copy.secret", "d1.csv") == expected("live items", rows_of(1))
        with pytest.raises(InputError, match="spent"):
            answer("live items", "copy.secret", "d1.csv")

    assert annotated.renew(secret, prover="false").failure == "no-proof"
    assert Secret.load(secret).questions_left == 2
    assert annotated.renew(secret, prover=asking_meanwhile).failure == "no-proof"
    assert sent
    assert not sent & set(Secret.load(secret).kept["reserve/counts.points"].ravel().tolist())
    assert annotated.renew(secret, prover=Server("d1.csv")).details["questions_left"] == 2
    assert Secret.load(secret).has_reserve


def test_an_update_during_a_renewal_is_kept():
    secret = sketched("live items", (1, 2))

    def overtaken(heard):
        yield from Server(*DAYS[:2])(heard)
        annotated.update(secret, write("d3.csv", rows_of(3)), piece="d3")

    result = annotated.renew(secret, prover=overtaken)
    assert (result.failure, result.check) == ("no-proof", "updated")
    assert answer("live items", secret, *DAYS) == expected("live items", ROWS)


@pytest.mark.parametrize("verb", ["forget", "renew", "renew with the last question"])
def test_a_kill_at_any_moment_leaves_the_old_secret_or_the_new(verb, monkeypatch, state_folder):
    """What is on disk before and after each call that changes it is what a kill there would leave."""
    secret, states = sketched("live items", (1, 2), named="last" not in verb, questions=1), {}
    if "last" in verb:
        without_reserve(secret)

    def note():
        marks = tuple((mark.name, mark.is_dir()) for mark in state_folder.glob("spent/*"))
        states[Path(secret).read_bytes(), marks] = None

    def watched_call(real):
        return lambda *arguments, **keywords: (note(), real(*arguments, **keywords), note())[1]

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "link", "unlink", "fsync", "mkdir", "open"):
            patch.setattr(os, name, watched_call(getattr(os, name)))
        if verb == "forget":
            annotated.update(secret, forget="d1")
        else:
            annotated.renew(secret, prover=Server(*DAYS[:2]))
    assert len(states) == {"forget": 2, "renew": 4}.get(verb, 4)
    for number, (content, marks) in enumerate(states):
        monkeypatch.setenv("ANNOTATED_STATE_DIR", str(folder := Path(f"state{number}").absolute()))
        (folder / "spent").mkdir(parents=True)
        for name, is_folder in marks:
            (Path.mkdir if is_folder else Path.touch)(folder / "spent" / name)
        Path(secret).write_bytes(content)
        days = [2] if names(secret) == ["d2"] else [1, 2]
        held, rows = [f"d{day}.csv" for day in days], [row for day in days for row in rows_of(day)]
        assert annotated.renew(secret, prover=Server(*held)).accepted
        assert answer("live items", secret, *held) == expected("live items", rows)


def test_what_a_server_can_make_the_client_unpack_is_bounded():
    secret = annotated.sketch("table", [{"a": "x" * 1000}] * 70000)

    def saying(*parts):
        return annotated.renew(secret, prover=lambda heard: iter([Frame(apart=()).line(), *parts]))

    def blob(size):
        packed = zstandard.compress(bytes([3]) * size)
        return len(packed).to_bytes(4, "little") + packed

    column = json.dumps({"rows": 65536, "columns": [{"name": "a", "type": "text"}]}).encode() + b"\n"
    assert saying(column, b"\0", b"\1", blob(2**30 // 64)).check == "layout"  # more than it said
    assert saying(column, b"\0", b"\2", blob(65536), blob(65536)).check == "range"  # 50 MB of text
    assert saying(column, b"\0", b"\1", b"\xff" * 4).check == "layout"
    assert saying(column.replace(b'"a"', b'"b"')).check == "range"
    assert saying(b'{"rows":65537}\n').check == "layout"
    assert saying(column, b"\0").failure == "no-proof"
    assert annotated.renew(secret, prover=Server([{"a": "x" * 1000}] * 70000)).accepted


@pytest.mark.parametrize("kind", ["live graph", "table"])
def test_any_damaged_byte_is_harmless(kind, monkeypatch):
    secret = Secret.load(sketched(kind, (1,), questions=1))
    monkeypatch.setattr(frames, "FRAME_BYTES", 300)  # so that chunks are split
    said = b"".join(Server("d1.csv")(io.BytesIO(RenewalHeader(query=secret.query).line())))
    rng = np.random.default_rng(0)
    for at in rng.choice(len(said), 40, replace=False):
        damaged = said[:at] + bytes([said[at] ^ 1 << rng.integers(8)]) + said[at + 1 :]
        if annotated.renew(copy := Secret.load("log.secret"), prover=lambda heard: iter([damaged])).accepted:  # noqa: B023
            assert answer(kind, copy, "d1.csv") == expected(kind, rows_of(1))
    assert annotated.renew(secret, prover=lambda heard: iter([said + b"x"])).check == "too-long"
    assert annotated.renew(secret, prover=lambda heard: iter([said])).accepted


@pytest.mark.parametrize("folder", FOLDERS[:2], ids=lambda folder: folder.name)
def test_secrets_of_earlier_formats_are_renewed(folder):
    secret, server = shutil.copy(folder / "general.secret", "."), Server(folder / "friends.csv")
    assert annotated.renew(secret, prover=server).accepted
    assert annotated.ask(secret, "matching", prover=server).answer == 2
    with zipfile.ZipFile(folder / "schemes.zip") as archive:
        secret = archive.extract("moment.interactive.secret")
        (items,), (due, _) = (
            json.loads(archive.read(f"moment.interactive.{part}")) for part in ("inputs", "result")
        )
    assert annotated.renew(secret, prover=Server(np.array(items)), questions=2).accepted
    assert [annotated.verify(secret, prover=Server(np.array(items))).answer for _ in range(2)] == [due] * 2
