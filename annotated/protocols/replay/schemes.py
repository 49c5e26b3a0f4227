"""Every scheme named `replay`."""

from annotated.problems.items import frequencies, rules
from annotated.problems.items.ranks import Top
from annotated.protocols.core.registry import register
from annotated.protocols.replay import graphs, items, paths, triangles

for _scheme in (
    *(graphs.ComponentsByReplay, graphs.MisByReplay, graphs.MatchingByReplay, graphs.ToposortByReplay),
    *(graphs.AcyclicByReplay, paths.DistancesByReplay, paths.PathByReplay, triangles.TrianglesByReplay),
    *(items.MomentByReplay, items.InnerProductByReplay, items.IntersectionByReplay, items.SubsetByReplay),
    *(items.CountByReplay, items.QuantileByReplay),
    *rules.for_each_rule(items.FrequencyReplay, "ByReplay", *frequencies.RULES, Top),
):
    register(_scheme)
