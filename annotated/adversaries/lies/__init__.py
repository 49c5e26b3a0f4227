"""Provers that lie about a witness. Every module here is loaded when cheats are asked for."""

from annotated.fields import Grid


def has_padding(grid: Grid) -> bool:
    """Whether the id n lies in the grid, and fits in the bytes that a proof gives a vertex."""
    return grid.t * grid.s > grid.n > 0 and grid.n % 256 != 0
