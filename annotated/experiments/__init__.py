"""Experiments on any registered scheme: soundness under attack, and hcost against vcost."""

from annotated.experiments.growth import sweep
from annotated.experiments.points import Point
from annotated.experiments.reports import Attack, CheatRecord, Exponents, Sweep, Tradeoff
from annotated.experiments.soundness import attack
from annotated.experiments.tradeoffs import tradeoff

__all__ = ["Attack", "CheatRecord", "Exponents", "Point", "Sweep", "Tradeoff", "attack", "sweep", "tradeoff"]
