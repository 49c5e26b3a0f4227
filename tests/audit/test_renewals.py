"""Pieces and renewals: races with an asker, long lines from a server, and the bounds that forgetting leaves."""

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
