"""Registers the interactive schemes."""

from annotated.problems.items import frequencies, ranks
from annotated.protocols.core.registry import register
from annotated.protocols.interactive.counts import questions
from annotated.protocols.interactive.counts.questions import Frequencies
from annotated.protocols.interactive.vertex_lists import paths, witnesses
from annotated.protocols.interactive.vertex_lists.triangles import Triangles

for _scheme in (
    *(questions.MomentByCounts, questions.InnerProductByCounts, questions.IntersectionByCounts),
    *(questions.SubsetByCounts, questions.Count, questions.RangeSum, questions.Quantile),
    *(Triangles, witnesses.Components, witnesses.IndependentSet, witnesses.Matching),
    *(witnesses.Toposort, witnesses.Acyclic, paths.Distances, paths.Path),
):
    register(_scheme)


@register
class FrequencyByCounts(Frequencies, rule=frequencies.Frequency):
    """Σ n_v g(v)."""


@register
class DistinctByCounts(Frequencies, rule=frequencies.Distinct):
    """Σ n_v."""


@register
class MaxFrequencyByCounts(Frequencies, rule=frequencies.MaxFrequency):
    """One item is named, and no count of the histogram is larger."""


@register
class InclusionByCounts(Frequencies, rule=frequencies.Inclusion):
    """The histogram of the difference has no negative count."""


@register
class HeavyHittersByCounts(Frequencies, rule=frequencies.HeavyHitters):
    """They are named, and no count of the histogram reaches the threshold."""


@register
class TopByCounts(Frequencies, rule=ranks.Top):
    """They are named, and no count of the histogram exceeds the least of theirs."""
