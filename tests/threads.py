"""How many threads the package uses in a test."""

from types import SimpleNamespace


def use_threads(monkeypatch, count):
    """Not through the real environment: once numba has started its own threads, it fails if that changes."""
    monkeypatch.setattr("annotated.jit.os", SimpleNamespace(environ={"NUMBA_NUM_THREADS": str(count)}))
