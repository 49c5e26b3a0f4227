"""Experiments on any registered scheme: soundness under attack, and hcost against vcost."""

from annotated.experiments.growth import Exponents, Sweep, sweep
from annotated.experiments.points import Point
from annotated.experiments.soundness import Attack, CheatRecord, attack
from annotated.experiments.tradeoffs import Tradeoff, tradeoff

__all__ = ["Attack", "CheatRecord", "Exponents", "Point", "Sweep", "Tradeoff", "attack", "sweep", "tradeoff"]
