"""One sketch, many questions: from a general secret to the secret and query of one question."""

from typing import Any, Unpack, overload

from annotated.api.keywords import AskOptions
from annotated.api.options import checked_rounds
from annotated.api.sketching.files import sketch_files, stem_of
from annotated.api.sketching.questions import live_question, written_question
from annotated.api.verbs import taking
from annotated.api.verify import completed
from annotated.api.verifying.live import LiveProver, converse
from annotated.api.verifying.result import Result
from annotated.errors import InputError
from annotated.protocols import find_problem
from annotated.protocols.core.plan import Plan
from annotated.transcripts import Secret
from annotated.transcripts.answers import Output
from annotated.transcripts.files import PathLike
from annotated.transcripts.overwriting import same_file
from annotated.transcripts.spending import consulted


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
    escape_formulas: bool = False,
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
    escape_formulas: bool = False,
    **options: Unpack[AskOptions],
) -> Secret | Result:
    """Choose a question for a secret from `sketch("graph", ...)` or `sketch("items", ...)`.

    With a `prover`, returns the result as `verify` does, and `output` is for the long answer. An interactive
    secret needs a prover, and spends one of its questions.

    Without one, returns that question's own secret, to be used as if `sketch` had made it. Such questions share
    their secret points, so the general secret adds up their errors, and each reports the sum so far.
    """
    asked = find_problem(problem)

    def written(general: Secret) -> Secret:
        question, general.earlier_error = written_question(general, asked, sets, options)
        return question

    def live(general: Secret) -> tuple[Secret, Plan]:
        if general.questions_left is not None:
            return live_question(general, asked, sets, options)
        return completed(
            written(general), {name: value for name, value in options.items() if name == "function"}
        )

    if prover is not None:
        is_own = "rounds" in asked.parameters.option_names()
        return converse(
            secret,
            live,
            prover,
            rounds=None if is_own else checked_rounds(options.get("rounds")),
            timeout=timeout,
            record=record,
            output=output,
            escape_formulas=escape_formulas,
            inputs=sets,
        )
    if (timeout, record) != (None, None) or escape_formulas or isinstance(output, list):
        raise InputError(
            "--timeout, --record, --escape-formulas and a list for the output are for a --prover"
        )
    with sketch_files(output, sets, force) as save:
        if output is not None and same_file(f"{stem_of(output)}.secret", secret):
            raise InputError("the question's secret would replace the general one; choose another name")
        with consulted(secret) as general:
            question = written(general)
        save(question)
    return question
