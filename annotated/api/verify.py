"""The client's side: from a secret and a proof to an answer or a rejection."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO, Unpack, cast

from annotated.api.keywords import VerifyOptions
from annotated.api.options import checked_rounds, parameters_of, require_chosen, unknown_option
from annotated.api.steps.meanings import as_sketched
from annotated.api.steps.queries import plan_of
from annotated.api.tables.questions import table_question
from annotated.api.verbs import taking
from annotated.api.verifying.checking import Proof, verdict
from annotated.api.verifying.live import LiveProver, converse
from annotated.api.verifying.result import Result
from annotated.errors import InputError
from annotated.problems.base import ASK_IN_SQL, NEEDS_PROVER
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.registry import find_problem
from annotated.streams import Labels
from annotated.streams.labels.table import UNLISTED
from annotated.transcripts import Secret
from annotated.transcripts.answers import Output, long_answer
from annotated.transcripts.files import PathLike, reading


@taking(VerifyOptions)
def verify(
    secret: Secret | PathLike,
    proof: Proof | BinaryIO | PathLike | None = None,
    *,
    prover: LiveProver | None = None,
    timeout: float | None = None,
    record: PathLike | None = None,
    output: Output = None,
    escape_formulas: bool = False,
    **parameters: Unpack[VerifyOptions],
) -> Result:
    """Check a proof. A wrong or malformed one gives a result that is not `accepted`, never an exception.

    In place of a proof, give a live `prover`: a `Server`, a shell command or a list of arguments. A command has
    `timeout` seconds in all, and `record` names a file for the exchange. An interactive scheme needs a live
    prover, and spends one of the secret's questions on it.

    A long answer goes to `output`, a path or a list to extend, and only if the proof is accepted. In a file,
    `escape_formulas` puts ' before a label that a spreadsheet would run. A parameter that may be chosen late, such
    as `low`, or that a query cannot hold, such as a callable `function`, is given by name.
    """
    if (proof is None) == (prover is None):
        raise InputError("verify needs either a proof or a --prover")
    if callable(proof):  # as a cheat forges it for an interactive scheme
        proof, prover = None, proof
    rounds = checked_rounds(parameters.pop("rounds", None))
    if prover is None and (timeout, record) != (None, None):
        raise InputError("--timeout and --record are for a --prover")
    if prover is not None:
        return converse(
            secret,
            partial(completed, given=parameters),
            prover,
            rounds=rounds,
            timeout=timeout,
            record=record,
            output=output,
            escape_formulas=escape_formulas,
        )
    with ExitStack() as stack:
        records = stack.enter_context(long_answer(output, escape_formulas, [secret, proof]))
        secret = secret if isinstance(secret, Secret) else Secret.load(secret)
        if secret.questions_left is not None:
            raise InputError(ASK_IN_SQL if secret.query.table else NEEDS_PROVER)
        if not (isinstance(proof, bytes | bytearray) or hasattr(proof, "read")):
            proof = stack.enter_context(reading(cast(PathLike, proof)))
        return verdict(*completed(secret, parameters), cast(BinaryIO, proof), records)


def completed(secret: Secret, given: Mapping[str, Any]) -> tuple[Secret, Plan]:
    """The secret with its question complete, and the plan for that."""
    query, problem = secret.query, find_problem(secret.query.problem)
    given = dict(given)
    if query.table:
        if given or not isinstance(statement := (secret.history.options or {}).get("statement"), str):
            raise InputError(ASK_IN_SQL)
        return table_question(secret, statement)
    for name in given.keys() - problem.parameters.option_names():
        raise unknown_option(
            problem.name,
            name,
            [*problem.parameters.late, "prover", "timeout", "record", "output", "escape_formulas"],
        )
    if late := {name: given.pop(name) for name in problem.parameters.late if name in given}:
        late = problem.parameters.as_read(late, as_sketched(query))
        parameters = parameters_of(
            problem, late, UNLISTED if query.names else Labels.from_bytes(secret.labels)
        )
        query = query.model_copy(update={"parameters": parameters.model_dump(mode="json")})
    plan = plan_of(query, given)
    require_chosen(problem, plan.scheme.task.parameters)
    return replace(secret, query=query), plan
