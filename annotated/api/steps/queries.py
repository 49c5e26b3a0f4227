"""From a plan to the query that describes it, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from annotated.api.options import MAX_QUESTIONS, unknown_option
from annotated.errors import InputError
from annotated.fields.primes import MAX_PRIMES, prime_field
from annotated.fields.sumcheck.pace import Pace
from annotated.problems.base import ASK_FIRST
from annotated.protocols import Takes, Task, find_scheme
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.scheme import SettlingScheme
from annotated.protocols.core.updates import Checksums
from annotated.protocols.planning.facts import weights_of
from annotated.protocols.planning.pacing import paced
from annotated.streams import Reading
from annotated.streams.limits import MAX_MASS
from annotated.streams.weights import WeightRange
from annotated.transcripts import Query, Secret
from annotated.transcripts.headers import Input, Pieces, first_fault


def query_of(plan: Plan, inputs: Sequence[Input], labels_digest: str) -> Query:
    scheme, task = plan.scheme, plan.scheme.task
    return Query(
        version=3 if any(described.named or described.turns for described in inputs) else plan.version,
        problem=task.problem.name,
        scheme=scheme.name,
        n=task.n,
        directed=task.directed,
        multigraph=task.multigraph,
        signed=task.signed,
        security=task.security,
        parameters=task.parameters.model_dump(mode="json"),
        shape=dict(scheme.shape),
        primes=plan.primes,
        inputs=tuple(inputs),
        labels=labels_digest,
        names=task.names,
        table=task.table,
    )


def plan_of(query: Query, unstored: Mapping[str, Any] | None = None) -> Plan:
    """The plan behind a query, which may have been damaged or made by anyone.

    Without the `unstored` parameters, if it has any, the plan tells its costs but cannot be carried out.
    """
    scheme = find_scheme(query.problem, query.scheme)
    try:
        parameters = scheme.problem.parameters.model_validate(query.parameters)
    except ValidationError as error:
        raise InputError(f"the query is damaged: {first_fault(error)}") from None
    if unstored is not None:
        for name in unstored.keys() - type(parameters).model_fields.keys():
            raise unknown_option(
                "a prover", name, ["max_seconds", "cluster", "output", *type(parameters).model_fields]
            )
        parameters = parameters.restored(unstored)
    sizes = tuple(described.size for described in query.inputs)
    flags = query.directed, query.multigraph, query.signed, query.security
    task = Task(
        scheme.problem,
        query.n,
        sizes,
        parameters,
        *flags,
        names=query.names,
        version=query.pace.of if query.pace else query.version,
        table=query.table,
    )
    vertices = [getattr(parameters, name) for name in parameters.vertices]
    _require(len(sizes) == len(scheme.problem.inputs), "number of inputs")
    for described, size in zip(query.inputs, sizes, strict=True):
        _require(max(size.updates, size.mass, size.max_weight, described.size_bytes or 0) <= MAX_MASS, "size")
    _require(scheme.problem.directed in (None, query.directed) and not scheme.refusal(task), "scheme")
    if names := query.names:
        _require(
            Takes.NAMES in scheme.takes and task.version > 1 and names.mentions <= 2 * MAX_MASS - 1,
            "summary of names",
        )
        _require(
            names.chosen.keys() == set(parameters.vertices) and query.n <= scheme.most_ids(task),
            "summary of names",
        )
    else:
        _require(all(0 <= vertex < query.n for vertex in vertices), "vertex")
    _require(all(0 <= value <= 2**62 for value in query.shape.values()), "shape")
    most_rows = 2 * max(1, query.n)
    if issubclass(scheme, SettlingScheme):
        _require(scheme.fits(task, query.shape), "shape")
    else:
        shapes = list(scheme.shapes(task))
        _require(query.shape.keys() == shapes[0].keys() and all(query.shape.values()), "shape")
        most_rows = max(most_rows, *(shape["t"] for shape in shapes))
    _require(query.shape["t"].bit_count() == 1 and query.shape["t"] <= most_rows, "shape")
    _require(
        query.shape.get("questions", 1) <= MAX_QUESTIONS + 1, "shape"
    )  # a reserve is sketched as one more
    _require(len({tuple(described.named) for described in query.inputs}) == 1, "list of pieces")
    _require(len(set(query.primes)) == len(query.primes) <= MAX_PRIMES, "list of primes")
    for prime in query.primes:
        prime_field(prime)
    plan = Plan(scheme.at(task, query.shape), query.primes)
    _require(plan.primes == query.primes, "list of primes")
    _require(query.pace is None or (scheme.interactive and query.version > 2), "pace")
    return plan.at(pace_of(query))


def with_pace(secret: Secret, plan: Plan, rounds: int | None) -> tuple[Secret, Plan]:
    """A complete question as it is asked, with at most so many round trips. No pace is ever stored in a secret."""
    plan = paced(plan, rounds, secret.arrays)
    return replace(secret, query=secret.query.paced(plan.pace.price, capped=plan.pace.capped)), plan


def pace_of(query: Query) -> Pace:
    return Pace(query.pace.price, query.pace.capped) if query.pace else Pace()


def refuse_out_of_reach(plan: Plan, max_seconds: float) -> None:
    if plan.scheme.problem.asked_later:
        raise InputError(ASK_FIRST)
    if obstacle := plan.obstacle(max_seconds):
        raise InputError(f"the query is out of reach: {obstacle}")


def readings_of(described: Input) -> list[tuple[Reading, Pieces]]:
    _require(bool(described.pieces), "list of pieces")
    try:
        return [(Reading.model_validate(run.reading), run) for run in described.pieces]
    except ValidationError as error:
        raise InputError(f"the query is damaged: {first_fault(error)}") from None


def require_same_content(
    name: str, query: Query, described: Input, sums: Checksums, weights: WeightRange
) -> None:
    same = sums.content == described.content and described.detail in (None, sums.detail)
    allowed = weights_of(described.size)
    if not same or allowed.joined(weights) != allowed:
        raise InputError(
            f"{name}: this is not the input that was sketched: the content is different "
            f"({sums.updates:,} updates here, {described.size.updates:,} in the query)"
        )
    if described.order not in (None, sums.order):
        raise InputError(
            f"{name}: this has the sketched content in a different order, and a proof by the scheme "
            f"{query.scheme} depends on the order"
        )


def _require(holds: bool, part: str) -> None:
    if not holds:
        raise InputError(f"the query is damaged: its {part} does not fit the rest")
