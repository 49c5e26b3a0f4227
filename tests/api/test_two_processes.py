"""`run` sketches what it has loaded, and a client what it reads. They must come to the same."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import annotated
from annotated.protocols import find_problem

EDGES_OF_RANGES = [0, 5, 2**63 - 1, 2**63, 10**19 - 1, 10**19, 2**64 - 1]
UNSIGNED = st.lists(st.sampled_from(EDGES_OF_RANGES) | st.integers(0, 2**64 - 1), min_size=2, max_size=8)
SIGNED = st.lists(st.sampled_from([-(2**63), -1, 0, 2**63 - 1]), min_size=2, max_size=8)
TEXTS = st.lists(
    st.sampled_from(["7", "ab", "é", "2024-01-02", str(2**63), str(2**70)]), min_size=2, max_size=8
)
LABELS = st.one_of(
    UNSIGNED.map(lambda labels: np.array(labels, np.uint64)),
    SIGNED.map(np.array),
    TEXTS.map(np.array),
    st.just(np.array([3.0, 1.0, 3.0])),
)
QUESTIONS = [
    ("top", {"k": 2}),
    ("max-frequency", {}),
    ("quantile", {}),
    ("heavy-hitters", {}),
    ("components", {}),
]


def _saved(write, suffix):
    def source(table, folder):
        write(table, path := Path(folder, "input" + suffix))
        return path

    return source


def _array(table):
    return np.array([table[name].tolist() for name in table], table.attrs["type"]).T


SOURCES = {
    "array": lambda table, _: _array(table),
    "list": lambda table, _: [row if len(row) > 1 else row[0] for row in map(tuple, _array(table).tolist())],
    "frame": lambda table, _: table,
    "arrow": lambda table, _: pa.Table.from_pandas(table),
    "npy": _saved(lambda table, path: np.save(path, _array(table)), ".npy"),
    "parquet": _saved(pd.DataFrame.to_parquet, ".parquet"),
    "text": _saved(lambda table, path: table.to_csv(path, sep=" ", index=False, header=False), ".txt"),
    "jsonl": _saved(lambda table, path: table.to_json(path, orient="records", lines=True), ".jsonl"),
}


def _outcome(verdict):
    try:
        result = verdict(listed := [])
    except annotated.InputError:
        return None
    assert result.accepted, result.reason
    return result.answer, result.details.get("item"), listed


@pytest.mark.parametrize("kind", SOURCES)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(LABELS, st.sampled_from(QUESTIONS), st.sampled_from(["replay", "interactive"]), st.booleans())
@example(np.array([2**63, 5, 2**63], np.uint64), QUESTIONS[0], "interactive", True)
@example(np.array([2**63, 5, 2**64 - 1], np.uint64), QUESTIONS[2], "replay", True)
@example(np.array([2**63, 5, 2**64 - 1], np.uint64), QUESTIONS[4], "replay", False)
def test_run_agrees_with_two_processes(kind, labels, question, scheme, asked_later):
    (problem, own), columns = question, {"source": labels}
    if problem == "components":
        columns["target"] = np.roll(labels, 1)
    table = pd.DataFrame(columns)
    table.attrs["type"] = labels.dtype.str
    told = {"scheme": scheme} | ({"format": kind, "columns": tuple(columns)} if kind == "jsonl" else {})
    wanted = bool(find_problem(problem).output)

    def apart(listed):
        both = {"prover": annotated.Server(source), "output": listed if wanted else None}
        if asked_later:
            general = annotated.sketch("graph" if len(columns) > 1 else "items", source, **told)
            return annotated.ask(general, problem, **own, **both)
        return annotated.verify(annotated.sketch(problem, source, **told, **own), **both)

    def together(listed):
        return annotated.run(problem, source, **told, output=listed if wanted else None, **own)

    with tempfile.TemporaryDirectory() as folder:
        source = SOURCES[kind](table, folder)
        first, second = _outcome(together), _outcome(apart)
    assert first == second or (labels.dtype.kind == "U" and problem == "quantile" and second is None)
    assert first is not None or labels.dtype.kind == "U"
