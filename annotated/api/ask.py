"""One sketch, many questions: from a general secret to the secret and query of one question."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, overload

from annotated.api.keywords import AskOptions
from annotated.api.sketching.files import sketch_files, stem_of
from annotated.api.sketching.questions import live_question, written_question
from annotated.api.verbs import taking
from annotated.api.verify import LiveProver, Output, Result, asked_live, verify
from annotated.errors import InputError
from annotated.protocols import find_problem
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike
from annotated.transcripts.overwriting import refuse_overwriting, same_file
from annotated.transcripts.secret import changing


@overload
def ask(
    secret: Secret | PathLike,
    problem: str,
    *sets: Any,
    output: PathLike | None = None,
    force: bool = False,
    **options: Unpack[AskOptions],
) -> Secret: ...
@overload
def ask(
    secret: Secret | PathLike,
    problem: str,
    *sets: Any,
    prover: LiveProver,
    output: Output = None,
    timeout: float | None = None,
    record: PathLike | None = None,
    **options: Unpack[AskOptions],
) -> Result: ...
@taking(AskOptions)
def ask(
    secret: Secret | PathLike,
    problem: str,
    *sets: Any,
    prover: LiveProver | None = None,
    output: Output = None,
    force: bool = False,
    timeout: float | None = None,
    record: PathLike | None = None,
    **options: Unpack[AskOptions],
) -> Secret | Result:
    """Choose a question for a secret from `sketch("graph", ...)` or `sketch("items", ...)`.

    With a `prover`, returns the result as `verify` does, and `output` is for the long answer. An interactive
    secret needs a prover, and spends one of its questions.

    Without one, returns that question's own secret, to be used as if `sketch` had made it. Such questions share
    their secret points, so the general secret adds up their errors, and each reports the sum so far.
    """
    if prover is not None:
        if (secret if isinstance(secret, Secret) else Secret.load(secret)).questions_left is not None:
            put_live = partial(live_question, problem=find_problem(problem), sets=sets, given=options)
            return asked_live(secret, put_live, prover, timeout, record, output)
        for path in [output, record]:
            if not isinstance(path, list | None):
                refuse_overwriting(path, [secret, *sets])
        own = ask(secret, problem, *sets, **options)
        return verify(own, prover=prover, output=output, timeout=timeout, record=record, **_unstored(options))
    if (timeout, record) != (None, None) or isinstance(output, list):
        raise InputError("--timeout, --record and a list for the output are for a --prover")
    with sketch_files(output, sets, force) as save:
        if isinstance(secret, Secret):
            question, secret.earlier_error = written_question(secret, find_problem(problem), sets, options)
        else:
            if output is not None and same_file(f"{stem_of(output)}.secret", secret):
                raise InputError("the question's secret would replace the general one; choose another name")
            with changing(secret) as (unasked, put):
                question, error = written_question(unasked, find_problem(problem), sets, options)
                put(replace(unasked, earlier_error=error))
        save(question)
    return question


def _unstored(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name == "function"}
