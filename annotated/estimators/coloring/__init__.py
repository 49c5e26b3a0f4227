"""Colourings: sections 2.2 and 3.2 of Ghosh's thesis.

The classes keep a colouring of the vertices 0..n-1 that can be asked for between updates.
"""

from annotated.estimators.coloring.adversary import Duel, duel
from annotated.estimators.coloring.base import Colorer
from annotated.estimators.coloring.palettes import PaletteColorer
from annotated.estimators.coloring.partition import PartitionColorer
from annotated.estimators.coloring.queries import color_by_queries
from annotated.estimators.coloring.switching import SwitchingColorer

__all__ = [
    "Colorer",
    "Duel",
    "PaletteColorer",
    "PartitionColorer",
    "SwitchingColorer",
    "color_by_queries",
    "duel",
]
