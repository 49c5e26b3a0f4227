"""The typed keywords follow the options' definitions. `python -m tests.api.test_keywords` writes them again."""

import pickle
import pydoc
import re
import subprocess
import sys
import textwrap
import typing
from importlib import import_module
from inspect import getdoc, isclass, isfunction
from pathlib import Path
from pkgutil import resolve_name

import pytest

import annotated
from annotated import InputError
from annotated.api import keywords
from annotated.api.option_groups import groups_of
from annotated.docstrings import field_docs
from annotated.estimators.settings import estimate_groups
from annotated.transcripts import proof_from_json, proof_to_json
from tests.manual.members import MEMBERS
from tests.manual.test_surface import MODULES

ROOT = Path(__file__).parents[2]
OPENING = '''"""The keywords of each verb, for type checkers. `python -m tests.api.test_keywords` writes this file."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypedDict
'''
BASES = {"RunOptions": "TradeoffOptions", "SketchOptions": "RunOptions", "ProveOptions": "ServeOptions"}
OWN = "The options of a problem of your own. They may also be given directly, which a type checker cannot follow."


def spelt(kind):
    if typing.get_origin(kind) is tuple:
        return f"Sequence[{spelt(typing.get_args(kind)[0])}]"
    return (
        kind.__name__
        if type(kind) is type
        else re.sub(r"collections\.abc\.|typing\.|<class '|'>", "", repr(kind))
    )


def definitions():
    """For each class, each keyword's type and help. Those with a private name are what several verbs share."""

    def of(groups, without=()):
        options = {name: option for group in groups.values() for name, option in group.items()}
        return {
            name: (" | ".join([*map(spelt, option.kinds), "None"]), option.text)
            for name, option in options.items()
            if name not in without
        }

    def shared(*classes):
        return {name: own for name, own in classes[0].items() if all(c.get(name) == own for c in classes)}

    own = {"parameters": ("Mapping[str, Any] | None", OWN)}
    run, ask, sql, update = (of(groups_of(verb)) for verb in ("run", "ask", "sql", "update"))
    estimate, function = of(estimate_groups()), {"function": run["function"]}
    serving = of(groups_of("serve")) | function
    verbs = {
        "Tradeoff": of(groups_of("run"), ["scheme"]),
        "Run": run,
        "Sketch": run | of(groups_of("sketch")),
        "Ask": ask,
        "Sql": sql,
        "Update": update,
        "Serve": serving,
        "Prove": serving | {"cluster": ("Any", "Share the work on Dask: local, or a scheduler.")},
        "Verify": of(groups_of("verify")) | function,
        "Estimate": estimate,
    }
    return {
        "_Question": of({"": groups_of("ask")["The question"]}),
        "_Reading": shared(run, sql, update, estimate),
        "_Amounts": {name: run[name] for name in ("delta_column", "weight_column")},
        "_Bounds": {name: run[name] for name in ("max_updates", "max_weight")},
        "_Own": own,
    } | {f"{name}Options": fields | own for name, fields in verbs.items()}


def source():
    """A class inherits from the private ones that it contains, and repeats nothing of them."""
    text, earlier = OPENING, {}
    for name, fields in definitions().items():
        left, bases = dict(fields), []
        for base in sorted(earlier, key=lambda base: -len(earlier[base])):
            if earlier[base].items() <= left.items() and (base[0] == "_" or BASES.get(name) == base):
                left = {field: own for field, own in left.items() if field not in earlier[base]}
                bases.append(base)
        text += f"\n\nclass {name}({', '.join(bases) or 'TypedDict'}, total=False):\n"
        for field, (kind, doc) in left.items():
            parts = textwrap.wrap(doc, 96, drop_whitespace=False) or [""]
            text += f"    {field}: Annotated[{kind}, {' '.join(map(repr, parts))}]\n"
        earlier[name] = fields
    return text


def test_the_keywords_are_those_that_are_defined():
    command = [
        sys.executable,
        "-m",
        "tests.api.test_keywords",
        "--check",
    ]  # with no scheme that a test has added
    assert subprocess.run(command, cwd=ROOT).returncode == 0, "run: python -m tests.api.test_keywords"


def test_a_type_checker_catches_wrong_names_and_types(tmp_path):
    lines = [
        "import annotated",
        "annotated.run('moment', [1], k=3, space='1KiB', columns=['user'], parameters={'own': 1}).accepted",
        "annotated.verify(annotated.sketch('range-sum', [1], lasting=True), prover='serve', low=1)",
        "annotated.rnu('x')",
        "annotated.run('moment', [1], rows='four')",
        "annotated.sketch('moment', [1], spcae=1)",
        "annotated.estimate('distinct', [1], epsilon='small')",
    ]
    (tmp_path / "use.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", tmp_path / "use.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert set(re.findall(r"use.py:(\d+): error", report)) == {"4", "5", "6", "7"}, report


@pytest.mark.parametrize("verb", ["run", "sketch", "ask", "attack", "tradeoff"])
def test_help_lists_the_options(verb):
    assert re.search(r"max_length: st-path: Only decide", pydoc.render_doc(getattr(annotated, verb)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: annotated.run("moment", [1], spcae=1), "moment takes no spcae=; did you mean space=?"),
        (lambda: annotated.run("heavy-hitters", [1], min_cont=1), "did you mean min_count=?"),
        (lambda: annotated.run("moment", [1], rows=3, scheme="sumcheck"), "rows=3 will not do"),
        (lambda: annotated.run("toposort", [(0, 1)], directed=False), "takes no directed=False"),
        (lambda: annotated.run("moment", [1], questions=2), "which is for scheme='interactive'"),
        (lambda: annotated.update(annotated.sketch("moment", [1]), [1], heeder=True), "did you mean header="),
        (
            lambda: annotated.prove(annotated.sketch("moment", [1]).query, [1], max_second=1),
            "mean max_seconds=?",
        ),
        (lambda: annotated.estimate("distinct", [1], epsilom=0.1), "did you mean epsilon=?"),
        (
            lambda: annotated.run("moment", ["a --b"], n=2),
            "'a --b' is not one of the ids 0..1 that n=2 allows",
        ),
    ],
)
def test_errors_name_keywords(call, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        call()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_options_may_come_as_parameters():
    assert annotated.run("moment", [1, 1], parameters={"k": 3}).answer == 8


def test_what_prove_returns_can_be_looked_at():
    secret = annotated.sketch("moment", [1, 2, 2])
    proof = annotated.prove(secret.query, [1, 2, 2])
    facts = [annotated.inspect(thing) for thing in (secret, secret.query, proof)]
    assert [(fact["kind"], fact["query"]) for fact in facts] == [
        (kind, secret.query.digest()) for kind in ("secret", "query", "proof")
    ]
    assert proof_from_json(proof_to_json(proof)) == proof


def public():
    modules = [import_module(f"annotated{name}") for name in MODULES]
    values = [getattr(module, name) for module in modules for name in module.__all__]
    return list(dict.fromkeys(value for value in values if isclass(value) or isfunction(value)))


@pytest.mark.parametrize("value", public(), ids=lambda value: value.__name__)
def test_help_explains_every_public_class_hook_and_field(value):
    assert getdoc(value)
    if isclass(value):
        members = [
            name
            for name, member in list(vars(value).items())
            if hasattr(member, "__get__") and name[0] != "_"
        ]
        assert [
            name
            for name in members
            if not getdoc(getattr(value, name)) and name not in ("ring", "words", "term")
        ] == []
        described = {name for name, field in getattr(value, "model_fields", {}).items() if field.description}
        fields = {name for name in vars(value).get("__annotations__", ()) if name[0] != "_"} - {
            "model_config"
        }
        for path, public_members in MEMBERS.items():
            if resolve_name(f"annotated.{path}") is value:
                fields &= set(public_members.split())
        assert fields - field_docs(value).keys() - described == set()
        assert [name for name in fields if f"\n    {name}: " not in getdoc(value)] == []


if __name__ == "__main__":
    if "--check" in sys.argv:
        wanted = {}
        exec(source(), wanted)
        names = [name for name in wanted if name.endswith("Options")]
        sys.exit(
            any(wanted[name].__annotations__ != getattr(keywords, name).__annotations__ for name in names)
        )
    Path(keywords.__file__).write_text(source())
    subprocess.run([sys.executable, "-m", "ruff", "format", "-q", keywords.__file__], check=True)
