"""Frequency-based functions, each by both schemes of section 4.2 of the thesis, with its Corollaries 4.2.3 to 4.2.5."""

from annotated.problems.items import frequencies, rules
from annotated.protocols.algebraic.frequency.count_median import CountMedianScheme
from annotated.protocols.algebraic.frequency.misra_gries import MisraGriesScheme
from annotated.protocols.core.registry import register

for _base, _suffix in (MisraGriesScheme, "ByMisraGries"), (CountMedianScheme, "ByCountMedian"):
    for _scheme in rules.for_each_rule(_base, _suffix, *frequencies.RULES):
        register(_scheme)
