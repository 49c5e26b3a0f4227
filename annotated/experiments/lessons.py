"""The sentences of an explanation: those that a scheme declares, and the arithmetic of its polynomials."""

import inspect
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from math import prod

import numpy as np

from annotated.fields import Polynomial, Ring
from annotated.protocols import Scheme
from annotated.protocols.core.plan import Plan

_MOST_TERMS, _LONGEST_OPTION = 16, 1000


def meaning(scheme: Scheme, name: str) -> str:
    """What the nearest class that speaks of this array or message says."""
    for kind in type(scheme).__mro__:
        for line in vars(kind).get("meanings", "").splitlines():
            names, _, sentence = line.strip().partition(": ")
            if any(fnmatchcase(name, pattern) for pattern in names.split("|")):
                return str(sentence)
    return ""


def opening(plan: Plan, statement: object) -> Iterator[str]:
    """What is asked, the identity, and the notation that it is written in. Only a table has a `statement`."""
    scheme, t = plan.scheme, plan.scheme.grid.t
    own = vars(type(scheme)).get("__doc__")
    yield f"To prove: {scheme.problem.summary.partition(';')[0]} ({scheme.source})."
    options = scheme.task.parameters.model_dump(mode="json", exclude_none=True)
    for name, value in ({"statement": statement} if statement else options).items():
        yield f"Here {name} = {value}."[:_LONGEST_OPTION]
    for paragraph in (
        scheme.identity,
        *(inspect.cleandoc(own).split("\n\n") if isinstance(own, str) else ()),
    ):
        yield " ".join(paragraph.split())
    if scheme.interactive:
        yield (
            "A tilde is the multilinear extension: f̃(r) = Σ_x f(x) χ_x(r), where χ_x(r) has a factor r_j for each "
            "bit j of x that is set, from the lowest, and 1 - r_j for each other."
        )
    elif any(isinstance(sent.form, Polynomial) for sent in plan.costs.sent) and not t & (t - 1):
        prime = plan.primes[0]
        nodes = (
            Ring([prime]).root(t).powers(np.arange(min(t, _MOST_TERMS))).words[0]
            if prime % t == 1 % t
            else []
        )
        yield (
            f"Id i lies in row i mod {t} and column y = i div {t}. The rows stand for the points "
            f"{', '.join(map(str, nodes))}{', ...' * (t > _MOST_TERMS)} modulo {prime}. A tilde extends each column "
            f"to the polynomial of degree below {t} with those values, and a total is a sum over those points."
        )


def letters(count: int) -> Sequence[str]:
    return "XYZ"[:count] if count <= 3 else [f"X{index + 1}" for index in range(count)]


def monomial(exponents: Sequence[int]) -> str:
    powers = zip(letters(len(exponents)), exponents, strict=True)
    return " ".join(letter + f"^{power}" * (power > 1) for letter, power in powers if power) or "1"


def round_exponents(degree: int, variables: int) -> list[tuple[int, ...]]:
    """Of the coefficients that a round sends: all but the constant, the first variable changing fastest."""
    return [exponents[::-1] for exponents in np.ndindex(*[degree + 1] * variables)][1:]


def worked_round(
    prime: int, claim: int, sent: dict[tuple[int, ...], int], r: list[int], z: list[int] | None, after: int
) -> Iterator[str]:
    """One round in one lane. `after` is the verifier's own next claim, and the constant is the one that gives it."""
    constant = (after - sum(c * prod(map(pow, r, exponents)) for exponents, c in sent.items())) % prime
    rule = "g(0) + g(1)" if len(r) == 1 else f"the sum of g over {{0, 1}}^{len(r)}"
    if z is not None:
        rule = f"the sum of χ_x({', '.join(map(str, z))}) g(x) over x in {{0, 1}}^{len(r)}"
    terms = [f"{c} {monomial(exponents)}" for exponents, c in sent.items()]
    yield f"The claim is {claim}. Since {rule} must be that modulo {prime}, the constant term is {constant}."
    if len(terms) <= _MOST_TERMS:
        yield f"So g({', '.join(letters(len(r)))}) = {' + '.join([str(constant), *terms])}."
    yield f"The challenge comes only after g, and the next claim is g({', '.join(map(str, r))}) = {after}."
