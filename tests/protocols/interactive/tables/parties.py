"""Both parties on an Arrow table of typed columns, without files or readers."""

from annotated.api.options import Options
from annotated.api.serve import honest_responder
from annotated.api.steps.queries import plan_of
from annotated.api.tables.questions import table_question
from annotated.api.tables.sketching import NO_LABELS, Sketching, empty_secret
from annotated.api.verifying.checking import check_proof
from annotated.problems.sql.results import ResultTable
from annotated.protocols.core.data import Data
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts.headers import History


def chunks_of(table, zone="UTC", size=5, sign=1):
    batches = table.combine_chunks().to_batches(size)
    return [
        TableChunk.of(dict(zip(batch.column_names, batch.columns, strict=True)), len(batch), zone, sign)
        for batch in batches
        if len(batch)
    ]


def sketched(table, zone="UTC", size=5, **options):
    sketching = Sketching(empty_secret(Options(seed=1, **options), zone, History.before_reading({})))
    sketching.contents = sketching.contents.with_columns(table.column_names)
    for chunk in chunks_of(table, zone, size):
        sketching.add(chunk)
    return sketching.secret()


def data_of(table, zone="UTC", size=11):
    return [Data("the table", NO_LABELS, chunks_of(table, zone, size), 0)]


class Batches:
    def __init__(self):
        self.rows = []

    def extend(self, rows):
        self.rows.append(rows)


def asked(secret, data, text):
    """The verdict, and the result of each statement. The server knows only the query."""
    question, plan = table_question(secret, text)
    query = type(question.query).model_validate_json(question.query.line(), strict=True)
    result = check_proof(question, plan, honest_responder(query, plan_of(query), data), found := Batches())
    statements = enumerate(plan.scheme.task.parameters.statements)
    tables = [
        ResultTable(own.heading, [r.batch for r in found.rows if r.statement == n]) for n, own in statements
    ]
    return result, plan, tables
