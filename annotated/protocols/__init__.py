"""Schemes, and all that is needed to write another."""

from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import graph_example, item_example
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.formulas import Formula, term
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.core.registry import find_problem, find_scheme, register, schemes
from annotated.protocols.core.scheme import Lazy, Scheme
from annotated.protocols.core.traits import Combining, Picked, Takes
from annotated.protocols.core.verifier import Receiver, Verifier

__all__ = [
    "Combining",
    "Costs",
    "Example",
    "Formula",
    "Lazy",
    "Memory",
    "Parameters",
    "Picked",
    "Problem",
    "Prover",
    "Receiver",
    "Scheme",
    "Sender",
    "Takes",
    "Task",
    "Verifier",
    "find_problem",
    "find_scheme",
    "graph_example",
    "item_example",
    "register",
    "schemes",
    "term",
]
