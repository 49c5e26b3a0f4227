"""The released name of `sumcheck.steps`."""

from annotated.fields.sumcheck.steps import Draw, Opening, Reduction, Stating, Talk, altered, knowing, played

__all__ = ["Draw", "Opening", "Reduction", "Stating", "Talk", "altered", "knowing", "played"]
