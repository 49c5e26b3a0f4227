"""Streaming algorithms that have no prover: what a stream alone gives, in what space, with what guarantee."""

from annotated.estimators.result import Estimate
from annotated.estimators.running import baseline, estimate

__all__ = ["Estimate", "baseline", "estimate"]
