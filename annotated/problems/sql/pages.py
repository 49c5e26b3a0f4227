"""The groups of a selection, as the verifier hands them on while it reads the proof."""

from typing import Any, NamedTuple

from annotated.jit import Ints


class Page(NamedTuple):
    """Some groups. They may be false until the proof is accepted, so no value may make their reader fail.

    Values come as Arrow arrays of the types that `values` reads cells into. A time may also be decimal seconds.
    """

    groups: tuple[Any, ...]
    """The values of each part."""
    counts: Ints
    """The rows in each group."""
    aggregates: tuple[Any, ...]
    """For a `Rank`, values. Otherwise Python integers in an array of objects: a sum is in units of its last place,
    and has as many places as its factors have together."""
