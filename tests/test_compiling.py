"""Kernels and their cache on disk."""

import ast
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core import event

import annotated
from annotated.cli.terminal import COMPILING
from annotated.jit import ITEMS_AHEAD, _runs_plain, ahead, kernel, leading_zeros
from tests.threads import use_threads

PRELUDE = "import numba\nfrom annotated.jit import kernel, subroutine\n"
DOUBLE = "@kernel\ndef result(x):\n    return 2 * x\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import some modules afresh, call `result` in the last, and return its value and whether it was compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def call(argument=1, **sources):
        for name, source in sources.items():
            path = tmp_path / f"{name}.py"
            if not path.exists():  # so that only the code that was imported shows a change
                path.write_text(PRELUDE + source)
            monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
            exec(compile(PRELUDE + source, str(path), "exec"), vars(module))
        with event.install_recorder("numba:compile") as compilations:
            return module.result(argument), bool(compilations.buffer)

    return call


STEP = "@subroutine\ndef step(x):\n    return x + NUMBER\n"
TRACED = """
from numba.extending import intrinsic
class Adder:
    def add(self, builder, x):
        return builder.add(x, x.type(NUMBER))
def made(adder):
    return intrinsic(lambda typing, x: (x(x), lambda _, builder, __, xs: adder().add(builder, xs[0])))
step = made(Adder)
"""


@pytest.mark.parametrize(
    ("callee", "line", "expression"),
    [
        (STEP, "from callee import step", "step(x)"),
        (STEP, "import callee", "callee.step(x)"),
        (STEP, "import middle", "middle.callee.step(x)"),
        (STEP, "import callee", "[callee.step(y) for y in (x, x)][0]"),
        (STEP.replace("subroutine", "kernel"), "import callee", "callee.step(x)"),
        (STEP.replace("subroutine", "numba.njit(inline='always')"), "import callee", "callee.step(x)"),
        ("step = subroutine(lambda x, by=NUMBER: x + by)", "import callee", "callee.step(x)"),
        (TRACED, "from callee import step", "step(x)"),
        ("STEP = NUMBER", "import callee", "x + callee.STEP"),
        ("STEPS = (0, NUMBER)", "from callee import STEPS", "x + STEPS[1]"),
        ("import numpy\nSTEPS = numpy.full(2000, NUMBER)", "import callee", "x + callee.STEPS[1000]"),
    ],
    ids=range(11),
)
def test_a_kernel_is_renewed_by_a_change_to_what_it_reaches_and_by_no_other(run, callee, line, expression):
    def outcome(number, unused):
        return run(
            callee=f"{callee.replace('NUMBER', number)}\nUNUSED = {unused}",
            middle="import callee",
            caller=f"{line}\n@kernel\ndef result(x):\n    return {expression}\n",
        )

    assert [outcome("1", 0), outcome("1", 1), outcome("2", 1)] == [(2, True), (2, False), (3, True)]


@pytest.mark.parametrize("folder", ["cache", ""])
def test_a_kernel_waits_for_enough_work_unless_it_is_on_disk(run, monkeypatch, tmp_path, folder):
    monkeypatch.setattr("annotated.jit._runs_plain", _runs_plain)
    monkeypatch.setenv("NUMBA_CACHE_DIR", folder and str(tmp_path / folder))
    monkeypatch.setattr(numba.config, "CACHE_DIR", os.environ["NUMBA_CACHE_DIR"])
    source = (
        "from annotated.jit import kernel_after\n@kernel_after(100)\ndef result(x):\n    return x[0] + 1\n"
    )
    few, many = np.full(5, 2**63 - 1), np.full(500, 2**63 - 1)  # against the rules, so that the two differ
    outcomes = [run(values, caller=source) for values in (few, many, few)]
    assert outcomes == [(2**63, False), (-(2**63), True), (-(2**63), False)]


def test_signatures_share_no_file_that_two_writers_could_mix_up(run, tmp_path):
    assert [run(x, caller=DOUBLE) for x in (1, 1.5, 1, 1.5)] == [(2, True), (3, True), (2, False), (3, False)]
    assert [path.suffixes[-2] for path in tmp_path.rglob("*.nbc")] == [".1", ".1"]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_bad_cache_only_costs_time(run, tmp_path, pattern):
    run(caller=DOUBLE)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(b"")
    assert [run(caller=DOUBLE) for _ in range(3)] == [(2, True), (2, True), (2, False)]
    file.unlink()
    file.mkdir()  # now it can be neither read nor written
    assert run(caller=DOUBLE) == (2, True)


def test_no_folder_need_be_writable(run, tmp_path, monkeypatch):
    for name in ("cache", "__pycache__", "home"):  # files in the way stop the superuser too
        (tmp_path / name).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert [run(caller=DOUBLE), run(caller=DOUBLE)] == [(2, True), (2, True)]


@kernel
def _last(values, scale=1):
    return values[len(values) - 1] * scale


def test_each_kind_of_argument_gets_its_own_code():
    row, fixed = np.arange(6), np.arange(6)
    fixed.flags.writeable = False
    given = row, row[::2], fixed, row - 0.5, (1, 2), (1.5, 2.5)
    assert [_last(values) for values in given] == [5, 4, 5, 4.5, 2, 2.5]
    assert (_last(row, 0.5), _last(scale=3, values=row)) == (2.5, 15)


@kernel
def _same(value):
    return value


def test_no_scalar_is_converted_to_suit_the_code_of_an_earlier_call():
    given = 1, 1.5, True, np.uint64(2**64 - 1), -1, 2**63, -(2**63), 2**64 - 1, 1
    assert [str(_same(value)) for value in given] == list(map(str, given))


@kernel
def _zeros(word):
    return leading_zeros(word)


@given(st.integers(0, 2**64 - 1), st.integers(0, 64))
def test_leading_zeros(word, shift):
    assert _zeros(np.uint64(word >> shift)) == 64 - (word >> shift).bit_length()


def test_reading_ahead_holds_a_fixed_number_of_items(monkeypatch):
    class Eager(ThreadPoolExecutor):
        """The reader at its furthest ahead."""

        def submit(self, work):
            wait([future := super().submit(work)])
            return future

    use_threads(monkeypatch, 2)
    monkeypatch.setattr("annotated.jit.ThreadPoolExecutor", Eager)
    made = []
    leads = [made[-1] - item for item in ahead(made.append(item) or item for item in range(50))]
    assert (len(leads), max(leads)) == (50, ITEMS_AHEAD)


DOCUMENTED = {
    "numba": {"config", "njit", "typeof", "types", "__version__"},
    "numba.core": {"cgutils", "event"},
    "numba.extending": {"intrinsic", "models", "overload", "register_jitable", "register_model"},
    "cgutils": {"create_struct_proxy"},
}


def test_only_the_documented_names_of_numba_are_used():
    used = set()
    for path in Path(annotated.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(text)) if "numba" in (text := path.read_text()) else ():
            if isinstance(node, ast.ImportFrom):
                used |= {(node.module, alias.name) for alias in node.names}
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                used.add((node.value.id, node.attr))
    used = {(owner, name) for owner, name in used if owner.startswith(("numba", "cgutils"))}
    assert used
    assert {(owner, name) for owner, name in used if name not in DOCUMENTED.get(owner, ())} == set()


def test_a_small_job_starts_neither_arrow_nor_the_compiler():
    program = (
        "import annotated, sys; from annotated.compiling import compiled;"
        "result = annotated.run('triangles', [(u, u // k) for u in range(2, 34) for k in (2, 3)]);"
        "print(result.accepted, compiled.cache_info().currsize, 'pyarrow' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == [
        "True",
        "0",
        "False",
    ]


PLAIN_PROCESS = """
import gc, os
from annotated.cli import main
del os.fork, gc.freeze, gc.set_threshold
main()
"""


def test_a_first_run_says_once_that_it_compiles_and_a_later_one_does_not(tmp_path):
    (tmp_path / "in").write_text("1\n2\n2\n")
    command = [sys.executable, "-c", PLAIN_PROCESS, "run", "moment", "in", "--n", "4", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for expected in (1, 0):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (done.stderr.count(COMPILING), json.loads(done.stdout)["answer"]) == (expected, 5)
