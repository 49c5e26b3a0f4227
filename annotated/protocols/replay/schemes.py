"""Every scheme named `replay`."""

from annotated.problems.items.frequencies import Distinct, Frequency, HeavyHitters, Inclusion, MaxFrequency
from annotated.problems.items.ranks import Top
from annotated.protocols.core.registry import register
from annotated.protocols.replay.graphs import Acyclic, Components, IndependentSet, Matching, Toposort
from annotated.protocols.replay.items import (
    FrequencyReplay,
    InnerProductByReplay,
    IntersectionByReplay,
    MomentByReplay,
    SubsetByReplay,
)
from annotated.protocols.replay.paths import Distances, Path
from annotated.protocols.replay.ranks import Count, Quantile
from annotated.protocols.replay.triangles import Sparse

for _scheme in (Components, IndependentSet, Matching, Toposort, Acyclic, Distances, Path, Sparse):
    register(_scheme)
for _item_scheme in (
    MomentByReplay,
    InnerProductByReplay,
    IntersectionByReplay,
    SubsetByReplay,
    Count,
    Quantile,
):
    register(_item_scheme)


@register
class FrequencyByReplay(FrequencyReplay, rule=Frequency):
    """Σ g(f_j)."""


@register
class DistinctByReplay(FrequencyReplay, rule=Distinct):
    """The counts that are not 0."""


@register
class MaxFrequencyByReplay(FrequencyReplay, rule=MaxFrequency):
    """The largest count listed, which must be at least 0 if any item is left out."""


@register
class InclusionByReplay(FrequencyReplay, rule=Inclusion):
    """No count of the first input exceeds that of the second."""


@register
class HeavyHittersByReplay(FrequencyReplay, rule=HeavyHitters):
    """The items that reach the threshold."""


@register
class TopByReplay(FrequencyReplay, rule=Top):
    """The verifier keeps the K largest counts so far."""
