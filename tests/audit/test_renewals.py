"""Pieces and renewals: races with an asker, long lines from a server, and the bounds that forgetting leaves."""

from copy import copy

import pytest

import annotated
from annotated import InputError, Server
from annotated.api.lasting.frames import Frame
from annotated.transcripts import spending

ITEMS = [1, 2, 2, 3]


def live(questions):
    return annotated.sketch("moment", ITEMS, n=4, scheme="interactive", questions=questions)


def test_an_asker_whose_secret_is_renewed_meanwhile_reveals_no_old_point(monkeypatch):
    """The point that it was about to use is the reserve by then, or has been revealed by another asker."""
    secret, sent = live(2), []
    monkeypatch.setattr(
        "annotated.transcripts.channel.challenge_bytes", lambda values, lanes: sent.append(values) or b""
    )

    def overtaken(heard):
        assert annotated.renew(secret, prover=Server(ITEMS)).accepted
        yield from Server(ITEMS)(heard)

    with pytest.raises(InputError, match="renewed meanwhile"):
        annotated.verify(secret, prover=overtaken)
    assert not sent
    assert secret.questions_left == 2


def test_a_renewal_that_loses_the_last_question_to_an_asker_takes_none(monkeypatch):
    secret, refuse = live(1), spending.refuse_spent

    def overtaken(own):
        refuse(own)
        spending.Account(own.shards).spend(0)

    monkeypatch.setattr(spending, "refuse_spent", overtaken)
    with pytest.raises(InputError, match="spent"):
        spending.give_up_question(secret)


def test_a_line_is_no_longer_than_an_honest_one():
    """Parsed, a line takes many times its length."""
    line = b'{"columns":[' + b"1," * 50_000 + b"1]}\n"
    result = annotated.renew(live(1), prover=lambda heard: iter([Frame(apart=()).line(), line]))
    assert result.check == "layout"
    assert result.hcost_bytes < 10_000


def test_the_mean_length_of_the_labels_stays_a_bound():
    """A piece's share includes the rounding of a mean over all the others."""
    long = [f"{number:x>100}" for number in range(50)]
    secret = annotated.sketch("items", ["abc"] * 5000, piece="many")
    secret = annotated.update(secret, long[:1], piece="one")
    secret = annotated.update(secret, long, piece="more", forget="many")
    assert annotated.update(secret, forget="one").query.names.mean_bytes == 100


def test_a_forgotten_piece_of_arcs_leaves_no_directions(tmp_path):
    edges, arcs = [(1, 2), (3, 2)], tmp_path / "b.gr"
    arcs.write_text("p sp 5 1\na 4 5 1\n")
    annotated.sketch("graph", edges, piece="a", output=tmp_path / "g")
    annotated.update(path := tmp_path / "g.secret", arcs, piece="b")
    assert annotated.renew(path, prover=Server(edges, arcs)).accepted
    assert annotated.Secret.load(path).history.arcs
    annotated.update(path, forget="b")
    assert annotated.ask(path, "st-path", source=1, target=3, prover=Server(edges)).answer == 2


def directed(secret):
    return annotated.ask(secret, "st-path", source=1, target=3).query.directed


@pytest.fixture
def graphs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "e": "1 2\n3 2\n",
        "f": "5 6\n",
        "out.a": "% asym unweighted\n1 2\n",
        "u.clq": "p edge 2 1\ne 1 2\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize("files", [("e", "out.a"), ("out.a", "e")])
def test_directions_go_with_their_piece_whichever_came_first_and_after_a_merge(graphs, files):
    first = annotated.sketch("graph", files[0], piece=files[0])
    shard = annotated.sketch("graph", files[1], piece=files[1], like=first)
    for both in (annotated.update(first, files[1], piece=files[1]), annotated.merge(shard, first)):
        assert directed(both)
        left = annotated.update(both, forget="out.a")
        assert annotated.ask(left, "st-path", source=1, target=3, prover=Server("e")).answer == 2
        assert [own["file"] for own in annotated.inspect(left)["reading"]] == ["e"]
        assert directed(annotated.update(left, "out.a"))


def test_directions_that_were_asked_for_or_have_no_name_stay(graphs):
    for first in (
        annotated.sketch("graph", "e", directed=True),
        annotated.update(annotated.sketch("graph", "e"), "out.a"),
    ):
        assert directed(annotated.update(annotated.update(first, "out.a", piece="a"), forget="a"))


def test_merged_pieces_keep_their_directions_and_give_them_to_no_other(graphs):
    secret = annotated.sketch("graph", "e", piece="e")
    secret = annotated.update(annotated.update(secret, "f", piece="f"), "out.a", piece="a")
    for held, left in (([[(1, 2), (3, 2), (5, 6)], "out.a"], False), (["e", [(5, 6), (1, 2)]], True)):
        assert annotated.renew(own := copy(secret), prover=Server(*held), merge_pieces=True).accepted
        assert directed(annotated.update(own, forget="*")) == left


def test_replacing_arcs_by_the_same_records_as_edges(graphs):
    secret = annotated.sketch("graph", "out.a", piece="a")
    assert directed(annotated.update(secret, [(1, 2)], piece="a"))
    assert not directed(annotated.update(secret, [(1, 2)], piece="a", replace=True))


def test_a_sketch_for_one_question_keeps_a_piece_that_gave_it_directions(graphs):
    secret = annotated.update(
        annotated.sketch("st-path", "out.a", source=1, target=2, piece="a"), "e", piece="e"
    )
    with pytest.raises(InputError, match="took its directions from a piece"):
        annotated.update(secret, forget="a")
    assert annotated.update(annotated.update(secret, "out.a", piece="b"), forget="a").query.directed


def test_an_undirected_format_goes_with_its_piece(graphs):
    secret = annotated.update(annotated.sketch("graph", "e", piece="e"), "u.clq", piece="u")
    assert annotated.renew(secret, prover=Server("e", "u.clq")).accepted
    with pytest.raises(InputError, match="format is undirected"):
        annotated.ask(secret, "acyclic")
    assert annotated.ask(annotated.update(secret, forget="u"), "acyclic", prover=Server("e")).answer is True


def test_rounding_goes_with_its_piece():
    exact, tiny = [{"a": 0.5, "b": 1e-30}], [{"a": 1e-30, "b": 1.0}]
    secret = annotated.update(annotated.sketch("table", exact, piece="exact"), tiny, piece="tiny")
    assert annotated.renew(secret, prover=Server(exact, tiny)).accepted
    assert secret.query.table.rounded == ("a", "b")
    secret = annotated.update(secret, forget="tiny")
    results = annotated.sql("SELECT sum(a) FROM t; SELECT sum(b) FROM t", secret, prover=Server(exact))
    assert [len(result.promises) for result in results] == [0, 1]


def test_a_deletion_keeps_its_piece_through_a_renewal():
    secret = annotated.update(annotated.sketch("items", ITEMS, piece="a"), [2], piece="b", delete=True)
    assert annotated.renew(secret, prover=Server(ITEMS, [2])).accepted
    assert [annotated.update(secret, forget=name).history.deleted for name in "ab"] == [True, False]


def test_a_promise_goes_with_the_last_piece_that_deleted():
    rows = [{"a": 1}, {"a": 2}]
    secret = annotated.sketch("table", rows, piece="a", questions=3)
    for name, row in zip("bc", rows, strict=True):
        secret = annotated.update(secret, [row], piece=name, delete=True)
    assert annotated.update(secret, forget="b").history.deleted
    assert annotated.update(annotated.update(secret, rows, delete=True), forget="[bc]").history.deleted
    secret = annotated.update(annotated.update(secret, rows[:1], piece="b", replace=True), forget="c")
    result = annotated.sql("SELECT sum(a) FROM t", secret, prover=Server(rows, rows[:1]))
    assert (result.rows, result.promises) == ([(4,)], [])
