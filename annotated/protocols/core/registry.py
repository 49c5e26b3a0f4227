"""Every known scheme. The command line, the planner, the experiments and the tests all read this."""

from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import TypeVar

from annotated.errors import InputError, printable
from annotated.problems.base import Problem
from annotated.protocols.core.scheme import Scheme
from annotated.protocols.core.traits import Picked

SchemeClass = TypeVar("SchemeClass", bound=type[Scheme])

_schemes: dict[tuple[str, str], type[Scheme]] = {}


def _is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("annotated.")


def register(scheme: SchemeClass) -> SchemeClass:
    """A class decorator that makes a scheme, and its problem, known by name."""
    declared = {name: kind for kind in reversed(scheme.__mro__) for name in vars(kind)}
    # A built-in scheme may be a sketch alone, which has no prover.
    needed = ["problem", "name", "verifier", *["prover"] * (not _is_built_in(scheme))]
    if missing := [name for name in needed if name not in declared]:
        raise TypeError(f"the scheme {scheme.__name__} lacks {', '.join(missing)}")
    if "source" not in declared or _is_built_in(declared["source"]) > _is_built_in(scheme):
        scheme.source = "no source given"  # a base class credits the authors of the built-in schemes
    known = _schemes.get((scheme.problem.name, scheme.name), scheme)
    # The same class may be defined anew, as when a notebook cell is run twice.
    if (known.__module__, known.__qualname__) != (scheme.__module__, scheme.__qualname__):
        raise ValueError(f"{scheme.problem.name} already has a scheme named {scheme.name!r}")
    _schemes[scheme.problem.name, scheme.name] = scheme
    return scheme


@cache
def _load() -> None:
    """Built-in schemes are found by the names of their modules, so that no list has to be kept."""
    root = Path(__file__).parents[1]
    for module in sorted(root.rglob("schemes.py")):
        import_module(".".join(["annotated.protocols", *module.relative_to(root).with_suffix("").parts]))
    for plugin in entry_points(group="annotated.schemes"):
        plugin.load()


def _is_for(problem: Problem, name: str | None) -> bool:
    return not problem.asked_later if name is None else problem.name == name


def schemes(problem: str | None = None) -> list[type[Scheme]]:
    """The registered schemes, of one problem or of all that have an answer."""
    _load()
    found = [scheme for scheme in _schemes.values() if _is_for(scheme.problem, problem)]
    if not found:
        known = ", ".join(sorted({s.problem.name for s in _schemes.values() if not s.problem.asked_later}))
        raise InputError(f"there is no problem {printable(str(problem))[:60]!r}; choose from {known}")
    return sorted(found, key=lambda scheme: (scheme.problem.name, scheme.picked is Picked.ON_REQUEST))


def find_problem(name: str) -> Problem:
    """The registered problem of this name."""
    return schemes(name)[0].problem


def find_scheme(problem: str, name: str) -> type[Scheme]:
    """The registered scheme of this name, for the problem of that one."""
    known = {scheme.name: scheme for scheme in schemes(problem)}
    if name not in known:
        raise InputError(f"{problem} has no scheme {printable(name)[:60]!r}; choose from {', '.join(known)}")
    return known[name]
