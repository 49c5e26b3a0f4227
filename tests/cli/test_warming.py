"""The second process of a first run, and the cache that the two share."""

import os
import subprocess
import sys

import pytest

from annotated.cli.warming import rehearse
from annotated.compiling import OptionalCache
from annotated.fields.polynomial import absorb
from annotated.jit import was_never_compiled

SCRIPT = """
import os, time
from annotated.cli import warming

def rehearse():
    with open("child", "w") as file:
        file.write(str(os.getpid()))
    os.rename("child", "started")
    time.sleep(600)

warming.rehearse = rehearse
warming.compile_ahead()
while not os.path.exists("started"):
    time.sleep(0.01)
"""


def test_after_a_rehearsal_none_is_needed():
    rehearse()
    assert not was_never_compiled(absorb)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no second process")
def test_the_second_process_ends_with_the_first(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, check=True, timeout=60)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "started").read_text()), 0)


def test_code_that_was_stored_for_other_types_is_not_loaded(tmp_path):
    files = OptionalCache(rehearse)._cache_file
    files.__init__(str(tmp_path), "kernel", rehearse)
    files.save("words", "code for words")
    files.save("bytes", "code for bytes")
    (tmp_path / "kernel.2.nbc").replace(tmp_path / "kernel.1.nbc")
    assert files.load("words") is None
    files.save("words", "code for words")
    assert files.load("words") == "code for words"


CALLER = """
from annotated.jit import kernel
from other import FACTOR, step

@kernel
def result(x):
    return FACTOR * step(x)

print(result(1), len(result.stats.cache_hits))
"""


def test_a_change_to_another_file_renews_a_kernel(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def output(factor, step):
        callee = f"from annotated.jit import subroutine\nstep = subroutine(lambda x: x + {step})\n"
        (tmp_path / "callee.py").write_text(callee)
        (tmp_path / "other.py").write_text(f"from callee import step\nFACTOR = {factor}\n")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, "-B", tmp_path / "caller.py"], env=environment
        ).split()

    outputs = [output(2, 1), output(2, 1), output(3, 1), output(3, 2)]
    assert outputs == [[b"4", b"0"], [b"4", b"1"], [b"6", b"0"], [b"9", b"0"]]
