"""The schemes of section 4.4, and a one-pass scheme for rooted triangles in any stream."""

from annotated.protocols import register
from annotated.protocols.algebraic.multipass import rooted, sets_first, short_paths

for _scheme in (
    *(sets_first.CrossSetsFirst, sets_first.InducedSetsFirst, sets_first.IndependentSetsFirst),
    *(rooted.Rooted, rooted.TwoPassRooted, rooted.RootFirst, short_paths.ShortPath, short_paths.EndsFirst),
):
    register(_scheme)
