"""The released names of `sumcheck.steps`."""

from annotated.fields.sumcheck.scripted import Stating
from annotated.fields.sumcheck.steps import Dialogue as Talk
from annotated.fields.sumcheck.steps import Draw, Reduction, altered, knowing, played
from annotated.fields.sumcheck.steps import Settlement as Opening

__all__ = ["Draw", "Opening", "Reduction", "Stating", "Talk", "altered", "knowing", "played"]
