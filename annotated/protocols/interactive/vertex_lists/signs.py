"""That no edge is deleted more often than inserted: the counts have a histogram with no negative entry.

An arc's key is its weight's code, if that matters, and then the places of its ends in the list. An undirected edge
is one arc here.
"""

from dataclasses import replace
from operator import methodcaller

from annotated.fields import Residues
from annotated.fields.sumcheck.steps import Reduction, Talk
from annotated.protocols.core.costs import Costs, Sent
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.interactive.counts.histograms import Histograms
from annotated.protocols.interactive.counts.inquiry import LISTS, Inquiry, closing_form, inquiry_costs


def costs(form: Histograms) -> Costs:
    costs = inquiry_costs(form.variables, 1, form.slots)
    ((steps, elements, _),) = costs.sent
    return replace(costs, sent=(Sent(steps, elements + 1, elements + 1),)) + form.costs()


def ending_at(proof: Receiver, point: Residues, step: Reduction) -> Residues:
    """Play a reduction at a point that was drawn earlier and kept secret. Returns the values stated."""

    def talk() -> Talk[Residues]:
        _, values = yield step
        return values  # type: ignore[no-any-return]

    return proof.play(talk(), lambda count: point)


class _Signs(Inquiry):
    """An inquiry without a sketch. It ends with the prover's word for the extension at the point."""

    def stated(self, form: Histograms) -> Residues:
        proof, fresh = self._proof, self._memory.fresh
        proof.reveal(self._row)
        claims = proof.play(form.talk(self._bits, self._coins, self._products), fresh)
        proof.reveal(mix := fresh(1))
        total, slope = self._memory.ring(0), mix[0] * self._marks
        for power, claim in enumerate(claims, LISTS):
            total += mix[0] ** power * claim.value
            slope += mix[0] ** power * claim.weights().extension(self._point) * claim.factors[0]

        def term(point: Residues, values: Residues) -> Residues:
            return slope * (values[0] + self._rest[0])

        step = Reduction(closing_form(form.variables), total, 1, term, methodcaller("closing"))
        return ending_at(proof, self._point, step)[0]

    def end_list(self) -> None:
        """The only list is that of the collisions, and `stated` needs its marks."""


def checked(proof: Receiver, memory: Memory, point: Residues, form: Histograms) -> Residues:
    """Returns what the extension of the counts must be at the secret `point`."""
    inquiry = _Signs(proof, memory, point, memory.ring.zeros(1), form)
    for _ in inquiry.histograms():
        pass
    return inquiry.stated(form)
