"""Annotated data streams: exact answers from an untrusted server, checked in a few kilobytes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from annotated.errors import InputError

if TYPE_CHECKING:
    from annotated.api.asking import ask
    from annotated.api.inspecting import inspect
    from annotated.api.lasting import merge, update
    from annotated.api.proving import prove
    from annotated.api.running import run, sketch
    from annotated.api.serving import Server
    from annotated.api.verifying import Result, verify
    from annotated.estimators import estimate
    from annotated.experiments import attack, tradeoff
    from annotated.transcripts import Query, Secret

__all__ = [
    "InputError",
    "Query",
    "Result",
    "Secret",
    "Server",
    "ask",
    "attack",
    "estimate",
    "inspect",
    "merge",
    "prove",
    "run",
    "sketch",
    "tradeoff",
    "update",
    "verify",
]

# Imported on first use, so that `annotated --help` does not wait for numba.
_HOMES = {
    "Query": "transcripts",
    "Result": "api.verifying",
    "Secret": "transcripts",
    "Server": "api.serving",
    "ask": "api.asking",
    "attack": "experiments",
    "estimate": "estimators",
    "merge": "api.lasting",
    "update": "api.lasting",
    "inspect": "api.inspecting",
    "prove": "api.proving",
    "run": "api.running",
    "sketch": "api.running",
    "tradeoff": "experiments",
    "verify": "api.verifying",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'annotated' has no attribute {name!r}")
    return getattr(import_module(f"annotated.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
