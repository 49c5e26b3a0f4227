"""Which kind of job a problem takes."""

from collections.abc import Mapping, Sequence
from typing import Any

from annotated.api.sketching.job import Job
from annotated.api.tables.job import TableJob
from annotated.protocols.core.registry import find_problem


def job_for(problem: str, sources: Sequence[Any], options: Mapping[str, Any], *, linear: bool = False) -> Job:
    if find_problem(problem).on_table:
        return TableJob(problem, sources, options)
    return Job(problem, sources, options, linear=linear)
