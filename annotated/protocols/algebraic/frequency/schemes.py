"""Frequency-based functions, each by both schemes of section 4.2 of the thesis."""

from annotated.problems.items.frequencies import Distinct, Frequency, HeavyHitters, Inclusion, MaxFrequency
from annotated.protocols.algebraic.frequency.count_median import CountMedianScheme
from annotated.protocols.algebraic.frequency.misra_gries import MisraGriesScheme
from annotated.protocols.core.registry import register


@register
class FrequencyByMisraGries(MisraGriesScheme, rule=Frequency):
    """Σ g(f_j)."""


@register
class FrequencyByCountMedian(CountMedianScheme, rule=Frequency):
    """Σ g(f_j)."""


@register
class DistinctByMisraGries(MisraGriesScheme, rule=Distinct):
    """Corollary 4.2.3."""


@register
class DistinctByCountMedian(CountMedianScheme, rule=Distinct):
    """Corollary 4.2.3."""


@register
class MaxFrequencyByMisraGries(MisraGriesScheme, rule=MaxFrequency):
    """Corollary 4.2.4."""


@register
class MaxFrequencyByCountMedian(CountMedianScheme, rule=MaxFrequency):
    """Corollary 4.2.4."""


@register
class InclusionByMisraGries(MisraGriesScheme, rule=Inclusion):
    """Corollary 4.2.5."""


@register
class InclusionByCountMedian(CountMedianScheme, rule=Inclusion):
    """Corollary 4.2.5."""


@register
class HeavyHittersByMisraGries(MisraGriesScheme, rule=HeavyHitters):
    """The listed items that reach the threshold, once no unlisted one does."""


@register
class HeavyHittersByCountMedian(CountMedianScheme, rule=HeavyHitters):
    """The listed items that reach the threshold, once no unlisted one does."""
