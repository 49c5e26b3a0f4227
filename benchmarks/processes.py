"""The command as a process of its own."""

import subprocess
import sys

# The process reports its own high-water mark: a child's ru_maxrss starts at that of its parent.
_REPORTING = """
import atexit, re, sys
from annotated.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr))
main()
"""


def peak_bytes(*arguments, stdin=None):
    """The peak resident memory of `annotated ARGUMENTS`, on Linux."""
    command = [sys.executable, "-c", _REPORTING, *map(str, arguments)]
    return 1024 * int(
        subprocess.run(command, stdin=stdin, capture_output=True, check=True).stderr.split()[-1]
    )
