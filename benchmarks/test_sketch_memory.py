import subprocess
import sys

from benchmarks.processes import peak_bytes

_LINES = """
import sys, numpy as np
block = "".join(f"{u} {v}\\n" for u, v in np.random.default_rng(0).integers(1000, size=(10**5, 2))).encode()
for _ in range(int(sys.argv[1]) // 10**5):
    sys.stdout.buffer.write(block)
"""


def test_memory_does_not_follow_the_length_of_a_pipe(record, tmp_path):
    def peak(lines):
        with subprocess.Popen([sys.executable, "-c", _LINES, str(lines)], stdout=subprocess.PIPE) as pipe:
            return peak_bytes(
                "sketch", "triangles", "-", "--n", 1000, "--force", "-o", tmp_path / "job", stdin=pipe.stdout
            )

    peak(10**5)  # compiling would take more than either
    short, long = peak(10**7), peak(10**8)
    record(
        "sketch's peak memory, 10^8 lines / 10^7",
        long / short,
        1.05,
        f"{long / 1e6:.0f} MB against {short / 1e6:.0f} MB",
    )
