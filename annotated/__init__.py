"""Annotated data streams: exact answers from an untrusted server, checked in a few kilobytes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from annotated.errors import InputError

if TYPE_CHECKING:
    from annotated.api.ask import ask
    from annotated.api.inspect import inspect
    from annotated.api.merge import merge
    from annotated.api.prove import prove
    from annotated.api.renew import renew
    from annotated.api.run import run
    from annotated.api.serve import Server
    from annotated.api.sketch import sketch
    from annotated.api.sql import sql
    from annotated.api.update import update
    from annotated.api.verify import verify
    from annotated.api.verifying.result import Result
    from annotated.estimators import estimate
    from annotated.experiments import attack, explain, tradeoff
    from annotated.transcripts import Query, Secret

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Query",
    "Result",
    "Secret",
    "Server",
    "ask",
    "attack",
    "estimate",
    "explain",
    "inspect",
    "merge",
    "prove",
    "renew",
    "run",
    "sketch",
    "sql",
    "tradeoff",
    "update",
    "verify",
]

# Imported on first use, so that `annotated --help` does not wait for numba.
# A verb that is not listed here has the module of its own name in `api`.
_HOMES = {
    "Query": "transcripts",
    "Result": "api.verifying.result",
    "Secret": "transcripts",
    "Server": "api.serve",
    "attack": "experiments",
    "estimate": "estimators",
    "explain": "experiments",
    "tradeoff": "experiments",
}


def _imported(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'annotated' has no attribute {name!r}")
    return getattr(import_module("annotated." + _HOMES.get(name, f"api.{name}")), name)


if not TYPE_CHECKING:  # a type checker would take any name for one of ours
    __getattr__ = _imported


def __dir__() -> list[str]:
    return __all__
