"""What the schemes with a list of vertices share.

The prover lists the vertices with a few notes on each, before any coin or hash key is revealed. A scheme checks what
it can within a page, and turns the rest into `Claim`s on the edges. This module adds those that every list needs:
that no vertex comes twice, that none with an edge is missing, and that no count is negative.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

from annotated.docstrings import with_field_docs
from annotated.fields import Residues, SumCheck
from annotated.fields.hypercube import variables_for
from annotated.fields.sumcheck.pace import Pace
from annotated.fields.sumcheck.rounds import Stretch
from annotated.fields.sumcheck.steps import Dialogue, Pricing
from annotated.fields.tensors import Tensor
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs, calls, id_bits
from annotated.protocols.core.formulas import Formula, term
from annotated.protocols.core.traits import Takes
from annotated.protocols.interactive.base import InteractiveScheme, hashing_costs
from annotated.protocols.interactive.counts.histograms import Histograms
from annotated.protocols.interactive.counts.inquiry import inquiry_costs
from annotated.protocols.interactive.vertex_lists.claims import (
    CODE_BITS,
    Claim,
    Coins,
    Listed,
    Term,
    at,
    degree,
    limbs,
    monomials,
)
from annotated.protocols.interactive.vertex_lists.sketch import SEEN, sketch_costs, widest_seen
from annotated.protocols.parts.graph import GraphScheme
from annotated.protocols.parts.label_lists import LabelList, Paging
from annotated.transcripts import Table

EDGES, MENTIONS = "edges", "mentions"
_MOST_MASS = 2**60
# The prover's time, in vectorised field products, to sort, solve and prove.
_ARC_WORK, _VERTEX_WORK = 600, 4000
_MOST_TERMS = 16
# Colliding arcs add a little to a long list, and spare the lowest layer of the tree with its round trips.
_VERTICES_FOR_A_KEY = 64


class _InPairs(LabelList):
    """Places 2i and 2i + 1 are always on the same page."""

    @property
    def page_length(self) -> int:
        return super().page_length & ~1


@with_field_docs
class ListForm(InteractiveScheme):
    """What both parties know of a proof that is a list of the vertices: its `notes`, its `claims` and its costs."""

    source = "after Abdullah, Daruki, Dutta Roy and Venkatasubramanian"
    formula = Formula(term(n=1), term(log_n=1))
    takes = Takes.NAMES | Takes.ANY_WEIGHTS
    own_rows = 4  # as on counts, whose tree it uses
    keeps_loops: ClassVar[bool] = False
    """Whether a loop is an arc."""
    counts_isolated: ClassVar[bool] = False
    """Whether the list must have the vertices without an edge too, and no invented one."""
    joins: ClassVar[bool] = True
    """Whether a term may have classes."""
    checks: ClassVar[tuple[str, ...]] = ()
    """The names of the checks that `answer` makes."""
    identity = """
        The prover lists the vertices with a few notes on each. What the notes say about the edges becomes claims on
        sums Σ A(x, y) left(x) right(y), in which a random mark for each vertex lets one claim serve them all."""
    meanings = """edges.points: For each question, a secret point for an edge's tail and one for its head.
        edges.sums: The extension of the counts there: of edges both ways, as written, from the lower end, and of loops.
        edges.mentioned|edges.seen: The extension of how often each label occurs, and which widths of key have been met.
        listed: How many vertices follow, and what else the answer states.
        vertices|labels-listed|letters: The vertices in the prover's order, as ids or as labels.
        mentions: How often each label occurs.
        notes: The notes on those vertices, in the same order.
        slacks: How many arcs x → y have each slack, by which x's note and the weight exceed y's. None is negative.
        counts: The sum-check that leaves one value of the counts' extension, by which no count is negative.
        edges: The sum-check of a random mixture of all the claims. It ends at the secret point."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        """Why the scheme cannot serve this task, if it cannot."""
        if task.size.mass > _MOST_MASS:
            return "takes deltas that add up to at most 2^60 in absolute value"
        return GraphScheme.unsuitable(task)

    @property
    def stated(self) -> Mapping[str, int]:
        """The numbers that the proof opens with, besides the length of the list: a name and a bound for each."""
        return {}

    @property
    def notes(self) -> Mapping[str, int]:
        """What the list says of each vertex: a name and a bound for each column."""
        return {}

    @property
    def note_bits(self) -> float:
        """What a vertex's notes are expected to take, packed."""
        return 3 * len(self.notes)

    @property
    def coins(self) -> int:
        """How many random elements the claims need, besides the marks."""
        return 0

    @abstractmethod
    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        """What must be true of the edges, by name. The names and terms must be the same for every page."""

    def own_costs(self) -> Costs:
        """Of any further lists. The degree of a check named `edges` is that of the claims in their own coins."""
        return Costs()

    @property
    def weighted(self) -> bool:
        """Whether the weights matter."""
        return False

    def is_whole(self, stated: Sequence[int]) -> bool:
        """Whether the list must have every vertex with an edge."""
        return True

    @cached_property
    def needs_isolated(self) -> bool:
        """Whether it `counts_isolated`, or its question names a label, which must not be invented either."""
        return self.counts_isolated or bool(self.task.names and self.task.names.chosen)

    def lists_isolated(self, stated: Sequence[int]) -> bool:
        """Whether the list must have just the vertices of the input."""
        return self.needs_isolated and self.is_whole(stated)

    @cached_property
    def layout(self) -> "ListLayout":
        """The forms of the proof."""
        return ListLayout(self)

    @cached_property
    def signs(self) -> Histograms | None:
        """If a count could be negative, the step that shows that none is: a histogram with no negative entry.

        An arc's key is its weight's code, if that matters, and then the places of its ends. An edge is one arc here.
        """
        if not self.task.size.deletions:
            return None
        size, variables = self.task.size, 2 * self.variables + CODE_BITS * self.weighted
        form = Histograms(
            variables, (size.mass,), False, ((1,),), size.updates, size.updates, self.task.security
        )
        return replace(form, spare_keys=self.layout.usual // _VERTICES_FOR_A_KEY)

    @property
    def probed(self) -> int:
        """The variables of the counts by places, if a dialogue ends with a claim on their extension, and else 0."""
        return self.signs.variables if self.signs else 0

    def all_claims(self, rows: Listed, coins: Coins, width: int, probe: Residues) -> dict[str, Claim]:
        """With those that every list needs. The value at the `probe` is added when the prover has stated it."""
        claims, zero = self.claims(rows, coins), probe.ring(0)
        if self.is_whole(rows.stated) and not self.needs_isolated:
            each = limbs(width)
            left, right = (monomials(coins.cover[i * each :][:each]).part(slice(width)) for i in (0, 1))
            by_code = [monomials(coins.cover[2 * each :])] * self.weighted
            listed = Term(left.at(rows.keys), 0 - right.at(rows.keys), by_code=by_code)
            claims["covered"] = Claim([Term(left, right, by_code=by_code), listed], zero)
        if len(probe):
            ends = probe[len(probe) - 2 * self.variables :].reshape(2, -1)
            sides = at(Tensor.of_point(ends[0]), rows.places), at(Tensor.of_point(ends[1]), rows.places)
            by_code = [Tensor.of_point(probe[:CODE_BITS])] * self.weighted
            once = self.signs is not None and not self.task.directed  # which halves the prover's tree
            claims["probed"] = Claim([Term(*sides, by_code=by_code, once=once)], zero)
        return claims

    def unforeseen_trips(self, arrays: Mapping[str, Any], pace: Pace) -> int:
        """Wide integers may need more rounds, even at the highest price, than were planned for narrow ones."""
        width, layout = self.labelling.widths[widest_seen(arrays.get(SEEN, ()))], self.layout
        planned = layout.closing(layout.usual_width).traffic(pace.price)
        return max(0, layout.closing(width).traffic(pace.highest).trips - planned.trips)

    def question_costs(self) -> Costs:
        """Without the sketch."""
        own = self.own_costs()
        if form := self.signs:
            own += inquiry_costs(form.variables, 1, form.slots, stated=1) + form.costs()
        return self.layout.costs() + own + Costs.of_checks(*self.checks)

    def costs(self) -> Costs:
        """What the scheme sends, holds and checks."""
        sketch = sketch_costs(self.task, self.labelling, self.questions)
        return super().costs() + sketch + self.question_costs()


class ListLayout:
    def __init__(self, scheme: ListForm) -> None:
        self._scheme, task = scheme, scheme.task
        self._task, n, both = task, task.n, 2 - task.directed
        self.most_arcs, self.arc_mass = both * task.size.updates, both * task.size.mass
        self.usual = min(n, scheme.labelling.usual(n if scheme.needs_isolated else 2 * task.size.updates + 2))
        """The expected length of the list."""
        self.most_needed = 2 * scheme.most_present + len(task.parameters.vertices)
        """The longest list of just the ends of edges and the vertices that the question names."""
        self._order_bits = id_bits(self.usual) / 2 if scheme.joins else 1
        self.class_bits = variables_for(n + 1) * scheme.joins
        self.code_bits = CODE_BITS * scheme.weighted
        self.most_mentions = scheme.labelling.mentions or 2 * (task.size.mass + task.size.updates)
        self.header = Table("listed", (n + 1, *scheme.stated.values()), columns=("vertices", *scheme.stated))
        self.labels = _InPairs(task.names) if task.names else None
        id_size = self._order_bits + id_bits(n // max(1, self.usual))
        self.ids = Table("vertices", (n,), bits=id_size, columns=("vertex",))
        self.mentions = Table(MENTIONS, (max(1, self.most_mentions),), bits=4, columns=("mentions - 1",))
        bounds = tuple(max(1, bound) for bound in scheme.notes.values())
        self.notes = Table("notes", bounds, bits=scheme.note_bits, columns=tuple(scheme.notes))
        self.paging = self.labels or Paging()

    def closing(self, width: int) -> SumCheck:
        """Over the code of a weight, the class, the tail and the head."""
        joins = Stretch(self.code_bits, self._scheme.joins), Stretch(self.class_bits, forked=True)
        return SumCheck(
            EDGES, self.code_bits + self.class_bits + 2 * width, 2, (*joins, *[Stretch(width)] * 2)
        )

    def priced_closing(self, width: int) -> Dialogue[SumCheck]:
        form = self.closing(width)
        return form.at((yield Pricing()).price_for(form.traffic, self.closing(self.usual_width).traffic))

    @property
    def usual_width(self) -> int:
        are_integers = self.labels is not None and self.labels.names.kinds == ("integers",)
        return self._scheme.labelling.widths[int(self.usual >= 2**14) if are_integers else -1]

    def coin_count(self, width: int) -> int:
        cover = 0 if self._scheme.needs_isolated else 2 * limbs(width) + limbs(self.code_bits)
        return limbs(self._scheme.variables) + self._scheme.coins + cover

    def coins(self, row: Residues) -> Coins:
        marks, own = limbs(self._scheme.variables), self._scheme.coins
        return Coins(monomials(row[:marks]), row[marks : marks + own], row[marks + own :])

    def costs(self) -> Costs:
        scheme, paged = self._scheme, partial(self.paging.beside, expected=self.usual, most=self._task.n)
        usual, widest = self.usual_width, scheme.labelling.widths[-1]
        in_coins = 2 * degree(scheme.variables) + _MOST_TERMS
        in_coins += 0 if scheme.needs_isolated else 2 * degree(widest) + degree(self.code_bits)
        costs = (
            Costs.of_records(self.header, 1)
            + (paged(self.notes) if scheme.notes else Costs())
            + Costs.of_reductions([self.closing(usual)], [self.closing(widest)], stated=0, drawn=0)
            + Costs.of_draws(
                self.coin_count(usual) + 1, self.coin_count(widest) + 1, trips=1 + bool(scheme.probed)
            )
            + Costs(
                checks=((EDGES, in_coins),),
                cells=self.coin_count(widest) + self.class_bits + scheme.probed + 3 * _MOST_TERMS,
                work=_ARC_WORK * self.most_arcs
                + _VERTEX_WORK * self.usual
                + calls(50 * self.closing(usual).variables),
                prover_cells=8 * self.most_arcs + 32 * self.usual,
                # Nothing may be listed p times, or its term would vanish.
                span=max(2 * self.arc_mass, 2 * self._task.n, 2 * self.most_arcs),
            )
        )
        if self.labels is None:
            return costs + paged(self.ids)
        if scheme.needs_isolated:
            costs += paged(self.mentions) + Costs(checks=((MENTIONS, widest),), span=2 * self.most_mentions)
        size, names = self._task.size, self.labels.names
        lone = max(0, self.most_mentions - 2 * size.mass)  # or in a record whose delta is 0
        costs += hashing_costs(names, 2 * size.updates + lone + self._task.n + 8, names.words + 1)
        listed = self.labels.costs(self.usual, self._task.n, ascending=False)
        spread = replace(self.labels.labels, bits=2 + self._order_bits)
        return costs + replace(listed, sent=(listed.sent[0]._replace(form=spread), *listed.sent[1:]))
