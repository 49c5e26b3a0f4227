"""Frequency-based functions, each by both schemes of section 4.2 of the thesis."""

from annotated.problems.frequencies import Distinct, Frequency, HeavyHitters, Inclusion, MaxFrequency
from annotated.protocols.algebraic.frequency.count_median import CountMedianScheme
from annotated.protocols.algebraic.frequency.misra_gries import MisraGriesScheme
from annotated.protocols.core.registry import register


@register
class FrequencyByMisraGries(MisraGriesScheme, meaning=Frequency):
    """Σ g(f_j)."""


@register
class FrequencyByCountMedian(CountMedianScheme, meaning=Frequency):
    """Σ g(f_j)."""


@register
class DistinctByMisraGries(MisraGriesScheme, meaning=Distinct):
    """Corollary 4.2.3."""


@register
class DistinctByCountMedian(CountMedianScheme, meaning=Distinct):
    """Corollary 4.2.3."""


@register
class MaxFrequencyByMisraGries(MisraGriesScheme, meaning=MaxFrequency):
    """Corollary 4.2.4."""


@register
class MaxFrequencyByCountMedian(CountMedianScheme, meaning=MaxFrequency):
    """Corollary 4.2.4."""


@register
class InclusionByMisraGries(MisraGriesScheme, meaning=Inclusion):
    """Corollary 4.2.5."""


@register
class InclusionByCountMedian(CountMedianScheme, meaning=Inclusion):
    """Corollary 4.2.5."""


@register
class HeavyHittersByMisraGries(MisraGriesScheme, meaning=HeavyHitters):
    """The listed items that reach the threshold, once no unlisted one does."""


@register
class HeavyHittersByCountMedian(CountMedianScheme, meaning=HeavyHitters):
    """The listed items that reach the threshold, once no unlisted one does."""
