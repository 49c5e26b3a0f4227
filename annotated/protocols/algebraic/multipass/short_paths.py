"""Whether a path of at most k edges exists, in ⌈k/2⌉ passes (Theorem 4.4.5)."""

from dataclasses import replace

from annotated.fields import Residues
from annotated.problems.graphs.paths import ST_PATH
from annotated.protocols import Costs, Formula, Picked, Task, term
from annotated.protocols.algebraic.multipass.walks import Ordered, PassVerifier, WalkScheme
from annotated.protocols.core.scheme import Lazy

# Beyond this even two rows make a proof of megabytes.
MAX_LENGTH = 12


class ShortPath(WalkScheme):
    """A path exists if some walk with pauses does. Repeats do no harm, but a negative count could hide one."""

    problem = replace(ST_PATH, output=())  # these schemes give no path
    name = "multi-pass"
    source = "Corollary 4.4.2, Theorem 4.4.5"
    formula = Formula(term(t=("K", -1)), term(s=1), ", and n t more to check deletions")
    verifier = PassVerifier
    prover = Lazy(".provers:WalkProver")
    picked = Picked.ON_REQUEST
    least_rows = 2  # with one row the verifier would make the search by itself
    minds_repeats = False
    pauses = True
    early_edges = "the edges that leave the source or enter the target"

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.parameters.max_length not in range(2, MAX_LENGTH + 1):
            return f"needs a --max-length from 2 to {MAX_LENGTH}"
        return super().unsuitable(task)

    @property
    def ends(self) -> tuple[int, int]:
        return self.task.parameters.source, self.task.parameters.target

    @property
    def length(self) -> int:
        return int(self.task.parameters.max_length)

    def answer(self, total: Residues) -> bool:
        return not total.equals(0)

    def own_costs(self) -> Costs:
        # A step is a pause or one of the stream's edges. With primes beyond this, only 0 reads as 0.
        return super().own_costs() + Costs(span=(self.task.size.mass + 1) ** self.length)


class EndsFirst(Ordered, ShortPath):
    name = "ends-first"
    formula = Formula(term(t=2), term(s=1), ", and n t more to check deletions")

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return "needs --max-length 3" if task.parameters.max_length != 3 else super().unsuitable(task)
