"""From the secret of a table and some statements to the question that is put to a server."""

from collections import Counter
from dataclasses import replace

from annotated.api.steps.queries import plan_of, query_of
from annotated.errors import InputError
from annotated.problems.sql.reports import SQL, Report
from annotated.protocols.core.plan import Plan
from annotated.protocols.interactive.tables.schemes import Sql
from annotated.transcripts import Secret


def table_question(secret: Secret, statements: str) -> tuple[Secret, Plan]:
    """The secret with the query of this report. It has the same points, and the same count of those spent."""
    query, sketched = secret.query, plan_of(secret.query).scheme
    if query.table is None:
        raise InputError(f"this secret is for {query.problem}; SQL needs one made by `sketch table`")
    tokens = bool((secret.history.options or {}).get("tokens"))
    task = replace(sketched.task, problem=SQL, parameters=Report.of(statements, query.table, tokens=tokens))
    plan = Plan(Sql(task, sketched.shape), query.primes[:1])
    if plan.field_obstacle() or Counter(plan.lanes) - Counter(secret.lanes):
        raise InputError("this sketch has too few points for so long a report; ask it in parts")
    return replace(secret, query=query_of(plan, query.inputs, query.labels)), plan
