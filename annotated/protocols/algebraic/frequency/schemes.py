"""Frequency-based functions, each by both schemes of section 4.2 of the thesis, with its Corollaries 4.2.3 to 4.2.5."""

from annotated.problems.items.frequencies import (
    Distinct,
    Frequency,
    HeavyHitters,
    Inclusion,
    MaxFrequency,
    for_each_rule,
)
from annotated.protocols.algebraic.frequency.count_median import CountMedianScheme
from annotated.protocols.algebraic.frequency.misra_gries import MisraGriesScheme
from annotated.protocols.core.registry import register

_RULES = Frequency, Distinct, MaxFrequency, Inclusion, HeavyHitters
for _base, _suffix in (MisraGriesScheme, "ByMisraGries"), (CountMedianScheme, "ByCountMedian"):
    for _scheme in for_each_rule(_base, _suffix, *_RULES):
        register(_scheme)
