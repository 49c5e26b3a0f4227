"""Schemes, and all that is needed to write another."""

from annotated.protocols.costs import Costs
from annotated.protocols.examples import graph_example, item_example
from annotated.protocols.memory import Memory
from annotated.protocols.problem import Example, Parameters, Problem, Task
from annotated.protocols.prover import Prover, Sender
from annotated.protocols.registry import find_problem, find_scheme, register, schemes
from annotated.protocols.scheme import Lazy, Scheme
from annotated.protocols.verifier import Receiver, Verifier

__all__ = [
    "Costs",
    "Example",
    "Lazy",
    "Memory",
    "Parameters",
    "Problem",
    "Prover",
    "Receiver",
    "Scheme",
    "Sender",
    "Task",
    "Verifier",
    "find_problem",
    "find_scheme",
    "graph_example",
    "item_example",
    "register",
    "schemes",
]
