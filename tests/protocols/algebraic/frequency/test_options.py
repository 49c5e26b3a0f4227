import json
from pathlib import Path

import numpy as np
import pytest

import annotated
from annotated import InputError

# Over the ids 0..4, the counts are 0, 1, 2, 5, 0.
ITEMS = [1, 2, 2, 3, 3, 3, 3, 3]
WORDS = "to be or not to be to"


@pytest.mark.parametrize(
    ("function", "answer"),
    [
        *[("identity", 8), ("abs", 8), ("square", 30), ("cube", 134), ("pairs", 11), ("nonzero", 3)],
        *[("odd", 2), ("bits", 6), ("equals:0", 2), ("at-least:2", 2), ("at-most:1", 3), ("cap:2", 5)],
        *[("power:0", 5), ("power:40", 1 + 2**40 + 5**40), ("choose:3", 10)],
        *[("1=5,2=-7", -2), ("1 = 5\n else=1", 9), ({0: 10**30, "else": -1}, 2 * 10**30 - 3)],
        *[([7, 0, 1], 15), (np.array([0, 4]), 4), ({}, 0), (lambda count: np.int64(count) > 1, 2)],
    ],
)
def test_functions(function, answer):
    assert annotated.run("frequency", ITEMS, n=5, function=function, scheme="misra-gries").answer == answer


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (None, "frequency needs function="),
        ("__import__('os')", "there is no function"),
        ("square:2", "there is no function"),
        ("power:101", "between 0 and 100"),
        ("1=2,1=3", "two entries"),
        ("1=2**3", "is not COUNT=VALUE"),
        ({1: 0.5}, "is not COUNT=VALUE"),
        (3, "a name, a table or a callable"),
        (lambda count: count / 2, "not an integer"),
        (lambda count: 1 // count, "fails on the count 0"),
        (lambda count: 2**40_000, "too large"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises(InputError, match=message):
        annotated.run("frequency", ITEMS, function=function, scheme="misra-gries")


def test_a_callable_is_given_again(cli):
    def function(count):
        return 2**count - 3

    annotated.sketch("frequency", ITEMS, n=5, function=function, output="job", scheme="misra-gries")
    assert annotated.inspect("job.secret")["parameters"]["function"].keys() == {"digest"}
    proof = annotated.prove("job.query", ITEMS, function=function)
    assert annotated.verify("job.secret", proof, function=lambda count: function(count)).answer == 25
    for given, message in ({}, "pass function= again"), ({"function": abs}, "not the one"):
        with pytest.raises(InputError, match=message):
            annotated.prove("job.query", ITEMS, **given)
        with pytest.raises(InputError, match=message):
            annotated.verify("job.secret", proof, **given)
    with pytest.raises(InputError, match="colour"):
        annotated.verify("job.secret", proof, function=function, colour=1)
    Path("job.proof").write_bytes(proof)
    status, _, errors = cli("verify", "job.secret", "job.proof")
    assert (status, "from Python" in errors) == (2, True)


def test_commands(cli):
    Path("words").write_text(WORDS)
    Path("fewer").write_text("be to to")

    def result(*arguments):
        status, output, _ = cli(*arguments, "--json")
        assert status == 0
        return json.loads(output)

    top = result("run", "max-frequency", "words", "--tokens")
    assert (top["answer"], top["details"]) == (3, {"item": "to"})
    assert result("run", "inclusion", "fewer", "words", "--tokens")["answer"] is True
    assert result("run", "inclusion", "words", "fewer", "--tokens")["details"] == {"items_in_excess": 4}
    for threshold in ("--fraction", 0.25), ("--min-count", 2):
        assert result("run", "heavy-hitters", "words", "--tokens", *threshold, "-o", "top")["answer"] == 2
        assert sorted(Path("top").read_text().splitlines()) == ["be\t2", "to\t3"]
    result("sketch", "frequency", "words", "--tokens", "--function", "1=10,else=1", "-o", "job")
    result("prove", "job.query", "words", "-o", "proof")
    assert result("verify", "job.secret", "proof")["answer"] == 22


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fraction": 0.1, "min_count": 2}, "not both"),
        ({"fraction": 0}, "fraction="),
        ({"fraction": float("nan")}, "fraction="),
        ({"min_count": 0}, "min_count="),
        ({"signed": True}, "needs min_count="),
    ],
)
def test_bad_thresholds(options, message):
    with pytest.raises(InputError, match=message):
        annotated.run("heavy-hitters", ITEMS, **options)
