"""On a first run, another core compiles the kernels that nearly every proof needs, while this one reads the input."""

import atexit
import io
import os
import signal
from contextlib import suppress

import numpy as np

from annotated.fields import Fingerprint, Grid, Polynomial, Ring
from annotated.fields import polynomial as sumcheck
from annotated.fields.ntt import Domain
from annotated.jit import thread_count, was_never_compiled
from annotated.protocols.core.memory import Memory
from annotated.protocols.parts.pair_count import EdgeSketch, PairCount, PairSketch
from annotated.transcripts.packing import pack, unpack


def rehearse() -> None:
    """Use each of those kernels once, in about the order of a run."""
    ring, ids = Ring(), np.arange(64)
    packed = pack([1], (ids % 2).astype(np.uint64)[None])
    row = Domain(ring, 1).interpolate(ring(ids[:2]))
    unpack([1], len(ids), io.BytesIO(packed).read)
    Fingerprint((len(ids),)).of(row[:1], [ids])
    memory = Memory(ring, os.urandom)
    edges = EdgeSketch(PairCount("pairs", Grid(len(ids), 2), within=True), memory)
    edges.add(ids, ids, None)
    PairSketch(edges, memory).add(ids, ids)
    sumcheck.Evaluation(Polynomial("", (1,), (1,)), [row[0]]).absorb(row)


def compile_ahead() -> None:
    """Call this before any thread starts or any file is opened. The two processes share only the cache."""
    if not hasattr(os, "fork") or thread_count() < 2 or not was_never_compiled(sumcheck.absorb):
        return
    with suppress(OSError):
        if child := os.fork():
            atexit.register(_stop, child)
            return
        try:
            nowhere = os.open(os.devnull, os.O_RDWR)
            for standard in range(3):  # whoever reads our output waits for its last writer
                os.dup2(nowhere, standard)
            os.closerange(3, os.sysconf("SC_OPEN_MAX"))
            rehearse()
        finally:
            os._exit(0)


def _stop(child: int) -> None:
    with suppress(OSError):
        if not os.waitpid(child, os.WNOHANG)[0]:  # or else its number may be another's by now
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
