"""Experiments on any registered scheme: soundness under attack, hcost against vcost, and a run step by step."""

from annotated.experiments import tables, views  # noqa: F401  (they register how each report is shown)
from annotated.experiments.by_hand import Parties
from annotated.experiments.explaining import explain
from annotated.experiments.growth import sweep
from annotated.experiments.points import Point
from annotated.experiments.reports import Attack, CheatRecord, Explanation, Exponents, Step, Sweep, Tradeoff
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
