"""Seeing a protocol work: `explain`, the parties by hand, and what a notebook shows."""

import json
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import annotated
from annotated import InputError
from annotated.experiments import Parties

STREAM = [0, 1, 1, 3]


def of_kind(shown, kind):
    return [step for step in shown.steps if step.kind == kind]


def assert_it_teaches(shown):
    """It has an identity, a sentence for every array and message, and rounds that can be checked from the text."""
    assert [line for line in shown.identity[1:] if not line.startswith(("Here ", "A tilde", "Id i"))]
    told = {
        step.name
        for step in of_kind(shown, "message")
        if step.lesson[:1] and "The claim is" not in step.lesson[0]
    }
    silent = {step.name for step in of_kind(shown, "message")} - told
    for step in of_kind(shown, "keeps") + of_kind(shown, "draws"):
        named = {name for line in step.lesson for name in line.partition(": ")[0].split(", ")}
        silent |= {row[0] for row in step.rows} - named
    assert silent == set()
    assert all(step.lesson for step in of_kind(shown, "check"))
    for step in (step for step in shown.steps if step.round):
        worked = r"claim is (\d+)\. Since g\(0\) .* modulo (\d+),.* g\(X\) = (.*)\. The .* g\((\d+)\) = (\d+)"
        for claim, prime, text, r, after in re.findall(worked, " ".join(step.lesson[-3:])):
            coefficients = [int(term.split()[0]) for term in text.split(" + ")]
            g = [sum(c * x**power for power, c in enumerate(coefficients)) for x in (0, 1, int(r))]
            assert ((g[0] + g[1]) % int(prime), g[2] % int(prime)) == (int(claim), int(after))


@pytest.mark.parametrize(
    ("problem", "scheme", "source"),
    [
        pytest.param("top", "interactive", ["a", "b", "a"], marks=pytest.mark.slow),
        pytest.param("components", "interactive", [("a", "b")], marks=pytest.mark.slow),
        ("top", "replay", ["a", "b", "a"]),
        ("components", "replay", [("a", "b")]),
    ],
)
def test_it_teaches_on_text_labels(problem, scheme, source):
    assert_it_teaches(annotated.explain(problem, source, scheme=scheme, seed=1))


def test_the_theorem_comes_before_any_step_for_repeats():
    assert [step.name for step in of_kind(annotated.explain("triangles", scheme="trace"), "message")] == [
        "triangles"
    ]
    text = str(annotated.explain("mis", scheme="frugal"))
    assert ("finds none" in text, "sends simple" in text) == (True, False)
    assert "sends simple-surplus" in str(annotated.explain("mis", [(0, 1), (0, 1)], scheme="frugal"))


def test_the_numbers_shown_are_those_of_the_protocol():
    shown = annotated.explain("moment", STREAM, n=4, rows=2, prime=97, seed=1)
    kept = {name: value for name, _, _, value in of_kind(shown, "keeps")[0].rows}
    (message,), (check,) = of_kind(shown, "message"), of_kind(shown, "check")
    assert [term for term, _ in message.rows] == ["1", "X", "X^2"]
    value = sum(c * kept["r"] ** power for power, (_, c) in enumerate(message.rows)) % 97
    assert check.rows == [[value, sum(cell**2 for cell in kept["f0"]) % 97]] == [[value, value]]


@pytest.mark.parametrize(("second", "word"), [([0, 1], "yes"), ([1], "no")])
def test_the_answer_is_worded_as_run_words_it(second, word):
    shown = annotated.explain("inclusion", [0], second, n=4, seed=1)
    assert f"Accepted, with the answer {word}." in str(shown)


def test_challenges_are_the_secret_point():
    shown = annotated.explain("moment", STREAM, n=4, scheme="interactive", seed=1)
    kept = {name: value for name, _, _, value in of_kind(shown, "keeps")[0].rows}
    assert [[step.rows[0][0] for step in of_kind(shown, "challenge")]] == kept["moment.points"]
    assert [step.kind for step in shown.steps[2:]] == ["message", "challenge"] * 2 + ["check"]


@pytest.mark.parametrize(
    ("cheat", "check"),
    [("not-maximal", "edges-sum"), ("surplus-twice", "simple-order"), ("short", "too-short")],
)
def test_a_lie_is_shown_where_it_is_caught(cheat, check):
    shown = annotated.explain("mis", cheat=cheat, seed=1)
    assert (shown.steps[-1].name, shown.steps[-1].holds, shown.result.check) == (check, False, check)
    assert all(left != right for left, right in shown.steps[-1].rows)
    assert f"Check {check}: FAILS" in str(shown)


def test_the_command_writes_no_file_and_keeps_labels_as_text(cli):
    Path("in.txt").write_text("a\x1b[31m\nb\nb\n")
    status, output, _ = cli("explain", "moment", "in.txt", "--scheme", "sumcheck")
    assert (status, "\x1b" in output, "a\\x1b[31m" in output) == (0, False, True)
    assert json.loads(cli("explain", "moment", "in.txt", "--json")[1])["result"]["answer"] == 5
    assert [path.name for path in Path().iterdir()] == ["in.txt"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cheat": "nothing"}, "choose from empty"),
        ({"n": 20_000}, "small instances"),
        ({"prime": 100}, "not prime"),
    ],
)
def test_wrong_usage(options, message):
    with pytest.raises(InputError, match=message):
        annotated.explain("moment", **options)


def test_by_hand_a_false_polynomial_passes_only_at_its_roots():
    import galois

    galois.GF(97, compile="python-calculate")  # compiling would take longer than all of these tests

    def verdict(r):
        parties = Parties("moment", STREAM, n=4, prime=97, rows=2, points={"r": r})
        [(name, polynomial)] = parties.prove()
        assert parties.verify([(name, polynomial)]).answer == 6
        return parties.verify([(name, polynomial + galois.Poly.Roots([5, 7], field=polynomial.field))])

    assert (verdict(5).answer, verdict(6).check) == (6 + 2 * (1 + 35), "moment")


def test_by_hand_with_lists_and_polynomials_in_two_variables():
    parties = Parties("mis", [(0, 1), (1, 2), (2, 3)], n=4, rows=2, scheme="frugal", prime=97, seed=1)
    messages, members = dict(parties.prove()), []
    assert parties.verify(list(messages.items()), members).answer == len(members) == 2
    assert messages["independent"].shape == (3, 3)
    messages["stars"][0, 0] = 1
    assert parties.verify(list(messages.items())).check == "permutation"
    for name, value in (("stars", np.array([[300, 0]])), ("stars", [1]), ("independent", [1]), ("other", [])):
        with pytest.raises(InputError, match=name):
            parties.verify([(name, value)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "interactive"}, "explain"),
        ({"prime": 97, "n": 64}, "above 4,096"),
        ({"points": {"x": 1}}, "it has r"),
    ],
)
def test_what_cannot_be_done_by_hand(options, message):
    with pytest.raises(InputError, match=message):
        Parties("moment", **options)


def page_of(shown):
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(shown._repr_html_())
    return tags, texts


def test_a_notebook_shows_tables_and_no_markup_of_the_user():
    stream = ["<script>", "<script>", "b"]
    for shown, text in (
        (annotated.run("max-frequency", stream), "<script>"),
        (annotated.explain("moment", stream), "<script>"),
        (annotated.attack("moment", stream, trials=1), "shift-moment"),
        (annotated.tradeoff("moment", stream, scheme="sumcheck"), "t=1"),
    ):
        tags, texts = page_of(shown)
        assert {"table"} <= tags <= {"div", "p", "br", "table", "tr", "th", "td"}
        assert text in texts


@pytest.mark.parametrize(
    ("problem", "scheme"), [("moment", "sumcheck"), ("distinct", "replay"), ("moment", "interactive")]
)
def test_a_lasting_sketch_has_spare_primes_that_no_experiment_uses(problem, scheme):
    options = {"scheme": scheme, "lasting": True, "seed": 1}
    assert annotated.explain(problem, **options).result.accepted
    assert annotated.attack(problem, only="long", trials=20, **options).passed
    assert any(point.measured for point in annotated.tradeoff(problem, n=8, **options).points)
