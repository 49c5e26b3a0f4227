"""A kernel that may run as plain Python is the same function either way."""

import importlib
import io
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated import jit
from annotated.errors import InputError, Rejected
from annotated.fields import vectors
from annotated.fields.modular import DEFAULT_PRIME, modulus_of
from annotated.plain import plain
from annotated.solvers import maximum_matching
from annotated.transcripts import entropy, tokens
from annotated.transcripts.packing import pack, unpack
from tests.solvers.graphs import adjacency
from tests.threads import use_threads

RUNS_PLAIN = jit._runs_plain
WORDS = st.sampled_from([0, 1, 255, 2**32, 2**63 - 1, 2**63, 2**64 - 1]) | st.integers(0, 2**64 - 1)


def compare_every_call(patch):
    """Each such kernel runs both ways, and must return and store the same. Returns the set of those that ran."""
    seen = set()

    def both(function):
        def run(*values):
            arrays = [
                value for value in flat(values) if isinstance(value, np.ndarray) and value.flags.writeable
            ]
            before = [array.copy() for array in arrays]
            returned = plain(function)(*plain(values))
            after = [array.copy() for array in arrays]
            for array, old in zip(arrays, before, strict=True):
                array[...] = old
            due = jit.compiled(function, tuple(map(jit.numba.typeof, values)))(*values)
            assert returned == due, function
            assert all(map(np.array_equal, after, arrays)), function
            seen.add(function)
            return due

        return run

    use_threads(patch, 1)
    patch.setattr(jit, "_USUAL", {})
    patch.setattr(jit, "_runs_plain", lambda _, values: max(np.size(v) for v in flat(values)) < 100_000)
    patch.setattr(jit, "plain", lambda value: both(value) if callable(value) else value)
    return seen


def flat(values):
    return [part for value in values for part in (flat(value) if isinstance(value, tuple) else [value])]


@pytest.fixture
def compared(monkeypatch):
    return compare_every_call(monkeypatch)


def test_every_such_kernel_agrees_with_its_compiled_code_in_whole_runs(compared, tmp_path):
    graph = nx.gnm_random_graph(24, 40, seed=3)
    names, numbers = tmp_path / "names.csv", tmp_path / "numbers.txt"
    names.write_text(
        "source,target\n" + "".join(f'né{"x" * u}{u},"né{"x" * v}{v}"\n' for u, v in graph.edges)
    )
    numbers.write_text("".join(f"{u} {v} {1 + u * v}.0\n" for u, v in graph.edges))
    for problem, source, options in [
        ("components", names, {"scheme": "replay"}),
        ("mis", names, {"scheme": "replay"}),
        ("toposort", names, {"scheme": "replay"}),
        ("triangles", names, {"scheme": "laconic"}),
        ("triangles", names, {"scheme": "interactive"}),
        ("matching", names, {"scheme": "interactive"}),
        ("sssp", numbers, {"scheme": "replay", "weight_column": 3, "source": 0}),
        ("distinct", np.arange(-40, 40) ** 2 << 50, {"scheme": "interactive"}),
    ]:
        assert annotated.run(problem, source, seed=1, **options).accepted
    assert annotated.run("distinct", names, columns=["source"], scheme="replay").accepted
    (tmp_path / "t.csv").write_text("city,x\n" + "".join(f"c{x % 3},{x * x - 90}\n" for x in range(30)))
    assert annotated.sql("select city, sum(x), max(x) from t group by city", tmp_path / "t.csv").accepted
    for seed in range(20):  # some need blossoms
        maximum_matching(adjacency(nx.random_regular_graph(3, 30, seed)))
    root = Path(annotated.__file__).parent
    for path in root.rglob("*.py"):
        if "@kernel_after" in path.read_text():
            importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
    assert {f for f in jit._ALLOWANCES if f.__module__.startswith("annotated.")} - compared == set()


@given(st.lists(st.tuples(WORDS, WORDS), min_size=8, max_size=40), st.integers(1, 6), st.integers(0, 63))
def test_packing_agrees_on_any_words(compared, records, repeats, shift):
    columns = np.array(records * repeats, np.uint64).T >> np.array([[0], [shift]], np.uint64)
    assert np.array_equal(unpack([8, 8], columns.shape[1], io.BytesIO(pack([8, 8], columns)).read), columns)
    assert tokens.tokenise.py_func in compared


@given(st.binary(min_size=1, max_size=60), st.integers(2, 255), st.integers(0, 2**32))
def test_unpacking_agrees_on_any_bytes(compared, body, mode, seed):
    with pytest.raises(Rejected):
        unpack([8], 20, io.BytesIO(bytes([mode, len(body), 0]) + body).read)
    random = np.random.default_rng(seed)
    values, left = random.integers(0, 2**64, (2, 20), np.uint64) >> random.integers(0, 64, 20, np.uint64)
    tokens.restore(mode % 7, values, left, random.integers(0, tokens.TOKENS, 20, np.uint16))
    assert {entropy.decode.py_func, tokens.restore.py_func} <= compared


@given(st.sampled_from([DEFAULT_PRIME, 97, 2**61 - 1, 2**64 - 59]), st.lists(WORDS, min_size=1, max_size=9))
def test_arithmetic_agrees_on_any_elements(compared, prime, words):
    words, m = np.array(words, np.uint64), modulus_of(prime)
    a, b, out = words % np.uint64(prime), np.uint64(prime - 1) - words[::-1] % np.uint64(prime), words.copy()
    for operation in (vectors.sums, vectors.differences, vectors.products):
        operation(out, a, b, m)
    vectors.multiples(out, a, words[0], m)
    vectors.residues(out, words.view(np.int64), m)
    assert out.tolist() == [word % prime for word in words.view(np.int64).tolist()]


PIECES = [*'07-+.eE "#[]é,\t\n', '""', "9" * 20, "9223372036854775807", "9223372036854775808", "name" * 5]


@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), max_size=8), st.sampled_from(", ")
)
def test_reading_agrees_on_any_text(compared, tmp_path, cells, delimiter):
    rows = [("name", "other"), ("a", "b"), *((cell, "c") for cell in cells)]
    (tmp_path / "in").write_text("".join(delimiter.join(row) + "\n" for row in rows))
    with suppress(InputError):
        assert annotated.run("distinct", tmp_path / "in", columns=["name"], scheme="replay").accepted
    assert "_split" in {function.__name__ for function in compared}


def test_a_kernel_is_compiled_only_once_its_items_are_spent(monkeypatch):
    def compile_it(function, signature):
        compiled.append(function)
        return function

    def last(values):
        return values[len(values) - 1]

    compiled = []
    monkeypatch.setattr(jit, "_runs_plain", RUNS_PLAIN)
    monkeypatch.setattr(jit, "compiled", compile_it)
    call = jit.kernel_after(100, per_call=10)(last)
    assert [(call(np.arange(size)), len(compiled)) for size in (40, 40, 1, 1)] == [
        (39, 0),
        (39, 0),
        (0, 1),
        (0, 1),
    ]
