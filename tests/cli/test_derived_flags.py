"""A problem's options are defined once, and a user's own problem gets flags like any other."""

import json
from pathlib import Path

import pytest

from annotated.protocols.core import registry

OWN = '''
from annotated.protocols import Parameters, Problem, find_scheme, item_example, register

class Scale(Parameters):
    times: int = 1
    """What to multiply by."""
    parts: tuple[int, ...] = ()
    plain: bool = True

@register
class Scaled(find_scheme("moment", "replay")):
    problem = Problem("scaled", "a multiple of the total", ("items",), item_example(1), Scale)

    def answer(self, proof, histogram):
        own = self.task.parameters
        return own.times * sum(int(counts.sum()) for _, counts in histogram) + sum(own.parts) + (not own.plain)
'''


@pytest.fixture
def own(cli, monkeypatch):
    registry.schemes()
    monkeypatch.setattr(registry, "_schemes", dict(registry._schemes))
    Path("own.py").write_text(OWN)
    Path("in").write_text("1\n2\n2\n")

    def call(command):
        status, output, errors = cli(*command.split(), "--load", "own.py")
        assert status == 0, errors
        return output

    return call


def test_every_command_loads_a_problem_with_flags_of_its_own(own):
    assert json.loads(own("run scaled in --times 5 --parts 10,20 --no-plain --json"))["answer"] == 46
    assert "scaled: What to multiply by. [default: 1]" in " ".join(own("run --help").split())
    assert "a multiple of the total" in own("list")
    for command in (
        "sketch scaled in --times 2 --lasting -o job",
        "sketch scaled in --like job.secret -o shard",
        "update job.secret in",
        "merge job.secret shard.secret -o all",
        "inspect all.secret",
        "prove all.query in in in -o proof",
        "convert proof",
        "sketch items in --scheme replay -o any",
        "ask any.secret scaled --times 3 -o question",
    ):
        own(command)
    assert json.loads(own("verify all.secret proof --json"))["answer"] == 18


def test_help_has_groups_and_an_example(cli):
    headings = [
        line for line in cli("run", "--help")[1].splitlines() if line.endswith(":") and line[0] != " "
    ]
    assert headings == ["Example:", "Arguments:", "Options:", "The question:", "The scheme:", "Reading:"]


def test_a_value_of_the_wrong_kind_is_named(cli):
    status, _, errors = cli("run", "moment", "in", "--rows", "four")
    assert (status, errors) == (2, "error: --rows needs an integer, not 'four'\n")
