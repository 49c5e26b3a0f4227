"""Every scheme named `replay`."""

from annotated.problems.frequencies import Distinct, Frequency, HeavyHitters, Inclusion, MaxFrequency
from annotated.problems.ranks import Top
from annotated.protocols.core.registry import register
from annotated.protocols.replay.graphs import Acyclic, Components, IndependentSet, Matching, Toposort
from annotated.protocols.replay.items import FrequencyReplay, InnerProduct, Intersection, Moment, Subset
from annotated.protocols.replay.paths import Distances, Path
from annotated.protocols.replay.ranks import Count, Quantile
from annotated.protocols.replay.triangles import Sparse

for _scheme in (Components, IndependentSet, Matching, Toposort, Acyclic, Distances, Path, Sparse):
    register(_scheme)
for _item_scheme in (Moment, InnerProduct, Intersection, Subset, Count, Quantile):
    register(_item_scheme)


@register
class FrequencyByReplay(FrequencyReplay, meaning=Frequency):
    """Σ g(f_j)."""


@register
class DistinctByReplay(FrequencyReplay, meaning=Distinct):
    """The counts that are not 0."""


@register
class MaxFrequencyByReplay(FrequencyReplay, meaning=MaxFrequency):
    """The largest count listed, which must be at least 0 if any item is left out."""


@register
class InclusionByReplay(FrequencyReplay, meaning=Inclusion):
    """No count of the first input exceeds that of the second."""


@register
class HeavyHittersByReplay(FrequencyReplay, meaning=HeavyHitters):
    """The items that reach the threshold."""


@register
class TopByReplay(FrequencyReplay, meaning=Top):
    """The verifier keeps the K largest counts so far."""
