"""The public surface, which every later release must keep. It may grow: `python -m tests.manual.test_surface`."""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import typer

import annotated
from annotated.api.options import Options
from annotated.cli.commands import app
from annotated.estimators import Estimate
from annotated.experiments.points import Point
from annotated.protocols import schemes
from annotated.streams import Reading
from tests.manual.members import MEMBERS, MODULES, NAMES

PINNED = Path(__file__).with_name("surface.json")


def has(owner, member):
    """Whether a module or a class has the member, if only as a field or as an attribute of its instances."""
    if hasattr(owner, member):
        return True
    own = [base for base in getattr(owner, "__mro__", ()) if base.__module__.startswith("annotated.")]
    assigned = re.compile(rf"(^    |self\.){member}(: |(, [\w.]+)* = )", re.MULTILINE)
    return any(assigned.search(inspect.getsource(base)) for base in own)


def surface():
    found = {"options": [*Options.model_fields, *Reading.model_fields]}
    for module in (import_module(f"annotated{name}") for name in MODULES):
        found[module.__name__] = module.__all__
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value):
                named = [
                    p.name for p in inspect.signature(value).parameters.values() if "VAR" not in p.kind.name
                ]
                found[f"{module.__name__}.{name}()"] = named
            elif (
                dataclasses.is_dataclass(value)
                and isinstance(value, type)
                and module.__name__.endswith("experiments")
            ):
                found[f"{name} fields"] = [field.name for field in dataclasses.fields(value)]
    for path, members in (NAMES | MEMBERS).items():
        owner = resolve_name(f"annotated.{path}")
        found[f"annotated.{path} members"] = [member for member in members.split() if has(owner, member)]
    for kind in (annotated.Result, Estimate, Point):
        found[f"{kind.__name__} fields"] = [field.name for field in dataclasses.fields(kind)]
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for parameter in command.params for flag in parameter.opts + parameter.secondary_opts)
        found[f"command {name}"] = [flag for flag in flags if flag.startswith("-")]
    for scheme in schemes():
        if scheme.__module__.startswith("annotated."):
            problem = scheme.problem
            found.setdefault(f"schemes of {problem.name}", []).append(scheme.name)
            found[f"options of {problem.name}"] = problem.parameters.option_names()
    return {group: sorted(names) for group, names in sorted(found.items())}


def test_nothing_is_lost_and_nothing_is_added_by_accident():
    assert surface() == json.loads(PINNED.read_text())


def test_every_member_that_is_called_public_exists():
    found = surface()
    for path, members in (NAMES | MEMBERS).items():
        assert found[f"annotated.{path} members"] == sorted(members.split())


def test_a_problem_takes_the_keyword_general():
    moment = schemes("moment")[0].problem
    assert (moment.asked_later, dataclasses.replace(moment, general=True).asked_later) == (False, True)


def test_the_json_of_each_command(cli):
    Path("in").write_text("1\n2\n1\n")
    query = {
        "problem",
        "scheme",
        "n",
        "parameters",
        "shape",
        "primes",
        "query",
        "inputs",
        "expected_hcost_bytes",
    }
    secret = query | {"vcost_bytes", "label_bytes", "buffer_bytes", "soundness_error", "points", "seeded"}
    for command, fields in (
        ("sketch moment in -o job", secret | {"secret_file", "query_file"}),
        ("prove job.query in -o proof", {"proof_file", "hcost_bytes"}),
        ("verify job.secret proof", set(surface()["Result fields"])),
        ("inspect job.query", query | {"kind", "version"}),
        ("inspect job.secret", secret | {"kind", "version"}),
        ("inspect proof", {"kind", "version", "query", "hcost_bytes", "sections"}),
        ("list", {"problems"}),
    ):
        assert fields <= json.loads(cli(*command.split(), "--json")[1]).keys()


if __name__ == "__main__":
    lines = (f"  {json.dumps(group)}: {json.dumps(names)}" for group, names in surface().items())
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
