"""Every scheme named `replay`."""

from annotated.problems.items import frequencies
from annotated.problems.items.frequencies import Distinct, Frequency, HeavyHitters, Inclusion, MaxFrequency
from annotated.problems.items.ranks import Top
from annotated.protocols.core.registry import register
from annotated.protocols.replay import graphs, items, paths, triangles

_RULES = Frequency, Distinct, MaxFrequency, Inclusion, HeavyHitters, Top
for _scheme in (
    *(graphs.ComponentsByReplay, graphs.MisByReplay, graphs.MatchingByReplay, graphs.ToposortByReplay),
    *(graphs.AcyclicByReplay, paths.DistancesByReplay, paths.PathByReplay, triangles.TrianglesByReplay),
    *(items.MomentByReplay, items.InnerProductByReplay, items.IntersectionByReplay, items.SubsetByReplay),
    *(items.CountByReplay, items.QuantileByReplay),
    *frequencies.for_each_rule(items.FrequencyReplay, "ByReplay", *_RULES),
):
    register(_scheme)
