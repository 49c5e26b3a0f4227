"""The schemes of section 4.4, and a one-pass scheme for rooted triangles in any stream."""

from annotated.protocols.algebraic.multipass.rooted import Rooted, RootFirst, TwoPassRooted
from annotated.protocols.algebraic.multipass.sets_first import (
    CrossSetsFirst,
    IndependentSetsFirst,
    InducedSetsFirst,
)
from annotated.protocols.algebraic.multipass.short_paths import EndsFirst, ShortPath
from annotated.protocols.core.registry import register

register(CrossSetsFirst)
register(InducedSetsFirst)
register(IndependentSetsFirst)
register(Rooted)
register(TwoPassRooted)
register(RootFirst)
register(ShortPath)
register(EndsFirst)
