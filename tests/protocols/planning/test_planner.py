import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import annotated
from annotated.api.sketching.job import Job
from annotated.protocols.planning.facts import UnknownError
from annotated.protocols.planning.planner import plan
from annotated.streams import Labels, Stream
from tests.protocols.planning.seeded_requests import outcomes


def test_seeded_requests_get_the_recorded_plans():
    for seed, *recorded in map(
        json.loads, Path(__file__).with_name("recorded.jsonl").read_text().splitlines()
    ):
        assert [re.sub("(?<=refused): .*|;.*", "", line) for line in outcomes(seed)] == recorded, seed


@pytest.fixture
def passes(monkeypatch):
    made, pieces = [], Stream.pieces

    def noted(stream, numbering):
        made.append(type(numbering).__name__)
        return pieces(stream, numbering)

    monkeypatch.setattr(Stream, "pieces", noted)
    return made


def test_the_planner_reads_nothing_and_names_the_fact_that_it_lacks(passes):
    with Job("moment", [np.arange(1000)], {}) as job:
        with pytest.raises(UnknownError) as unknown:
            plan(job.facts, job.wishes)
        with_table = plan(replace(job.facts, table=Labels(range(1000))), job.wishes)
        without = plan(replace(job.facts, table_is_large=True), job.wishes)
    assert (unknown.value.fact, with_table.scheme.name, without.scheme.name) == (
        "small table",
        "sumcheck",
        "replay",
    )
    assert passes == []


@pytest.mark.parametrize(
    "items", [np.arange(1000), 7 * np.arange(500_000), [f"word{number}" for number in range(300)]]
)
def test_distinct_collects_no_table_that_it_does_not_use(items, passes):
    assert annotated.sketch("distinct", items).query.names
    assert passes == ["Hashed"]


@pytest.mark.parametrize("items", [np.arange(3), np.arange(-(10**6), 10**6)])
def test_distinct_still_takes_a_table_that_pays(items):
    assert annotated.sketch("distinct", items).query.scheme == "misra-gries"
