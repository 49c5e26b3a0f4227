"""Experiments on any registered scheme: soundness under attack, hcost against vcost, and a run step by step."""

from annotated.experiments.by_hand import Parties
from annotated.experiments.explaining import explain
from annotated.experiments.growth import sweep
from annotated.experiments.points import Point
from annotated.experiments.reports.attacks import Attack, CheatRecord
from annotated.experiments.reports.costs import Exponents, Sweep, Tradeoff
from annotated.experiments.reports.explanations import Explanation, Step
from annotated.experiments.soundness import attack
from annotated.experiments.tradeoffs import tradeoff

__all__ = [
    "Attack",
    "CheatRecord",
    "Explanation",
    "Exponents",
    "Parties",
    "Point",
    "Step",
    "Sweep",
    "Tradeoff",
    "attack",
    "explain",
    "sweep",
    "tradeoff",
]
