"""Streaming algorithms that have no prover: what a stream alone gives, in what space, with what guarantee."""

from annotated.estimators.estimating import baseline, estimate
from annotated.estimators.result import Estimate

__all__ = ["Estimate", "baseline", "estimate"]
