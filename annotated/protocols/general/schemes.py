"""General sketches: the state that several schemes have in common after the same stream.

Each holds the replay fingerprint, which serves every replay scheme. Where the planner would rather use a
sum-check for a typical question, it holds that scheme's sketch as well.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from annotated.errors import InputError
from annotated.problems.asked_later import GRAPH, ITEMS
from annotated.problems.base import ASK_FIRST, Answer
from annotated.problems.graphs.paths import SSSP, SourceParameters
from annotated.protocols import Combining, Costs, Formula, Receiver, Takes, Task, Verifier, register, term
from annotated.protocols.algebraic.edge_counts.schemes import EdgeCountVerifier
from annotated.protocols.algebraic.matching.schemes import PairVerifier
from annotated.protocols.algebraic.moments.schemes import ColumnVerifier, MomentByColumns
from annotated.protocols.algebraic.witnesses.schemes import (
    Forest,
    ForestVerifier,
    OrderVerifier,
    StarVerifier,
    ToposortByPairs,
)
from annotated.protocols.core.scheme import Scheme, Shape
from annotated.protocols.interactive.counts.base import CountScheme, Question
from annotated.protocols.interactive.vertex_lists import paths
from annotated.protocols.interactive.vertex_lists.claims import Claim, Coins, Listed
from annotated.protocols.interactive.vertex_lists.listing import Listing, VertexListScheme
from annotated.protocols.interactive.vertex_lists.triangles import Triangles
from annotated.protocols.replay import graphs, items
from annotated.protocols.replay.labelled import ReplayVerifier
from annotated.streams import Chunk


class OpenVerifier(Verifier["GeneralScheme"]):
    def setup(self) -> None:
        stored, self._parts = self.memory.stored, []
        for part in self.scheme.parts:
            self.memory.stored = stored
            self._parts.append(part.verifier(part, self.memory))

    def update(self, chunk: Chunk, step: int) -> None:
        for part in self._parts:
            part.update(chunk, step)

    def verify(self, proof: Receiver) -> Answer:
        raise InputError(ASK_FIRST)


class OpenScheme(Scheme):
    """A sketch that is taken before the question is known."""

    @abstractmethod
    def serves(self, scheme: type[Scheme], *, directed: bool) -> bool:
        """Whether the scheme's verifier would have kept nothing of the stream but what is here."""

    def shapes_for(self, scheme: type[Scheme], task: Task) -> list[Shape]:
        """Those in which it serves that scheme."""
        return [self.shape]


class GeneralScheme(OpenScheme):
    source = "Cormode, Mitzenmacher and Thaler"
    verifier = OpenVerifier
    combining = Combining.LINEAR
    takes = Takes.ANY_WEIGHTS
    with_sumcheck: ClassVar[bool] = False

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        return list(super().shapes(task)) if cls.with_sumcheck else [{"t": 1}]

    @classmethod
    def _typical(cls, task: Task) -> list[tuple[type[Scheme], Task]]:
        """The schemes of a typical question, each with its task. The one that the planner goes by is last."""
        chosen: list[type[Scheme]] = [items.MomentByReplay, MomentByColumns]
        if cls.problem is not ITEMS and task.directed:
            chosen = [graphs.ToposortByReplay, ToposortByPairs]
        elif cls.problem is not ITEMS:
            chosen = [graphs.ComponentsByReplay, Forest]
        return [
            (scheme, replace(task, problem=scheme.problem, parameters=scheme.problem.parameters()))
            for scheme in chosen[: 1 + cls.with_sumcheck]
        ]

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return next(filter(None, (scheme.unsuitable(own) for scheme, own in cls._typical(task))), None)

    @cached_property
    def parts(self) -> list[Scheme]:
        (replay, replay_task), *others = self._typical(self.task)
        return [replay(replay_task, {"t": 1}), *(scheme(task, self.shape) for scheme, task in others)]

    def costs(self) -> Costs:
        *others, typical = (part.costs() for part in self.parts)
        return sum((Costs(checks=c.checks, cells=c.cells, span=c.span) for c in others), typical)

    def serves(self, scheme: type[Scheme], *, directed: bool) -> bool:
        if issubclass(scheme.verifier, ReplayVerifier | items.HistogramVerifier):
            return True
        same_sketch: tuple[type[Verifier[Any]], ...] = (OrderVerifier,)
        if not self.task.directed:
            same_sketch = (ColumnVerifier, ForestVerifier, PairVerifier, StarVerifier, EdgeCountVerifier)
        return self.with_sumcheck and directed == self.task.directed and scheme.verifier in same_sketch

    def shapes_for(self, scheme: type[Scheme], task: Task) -> list[Shape]:
        is_replay = issubclass(scheme.verifier, ReplayVerifier | items.HistogramVerifier)
        return [shape for shape in scheme.shapes(task) if is_replay or shape == self.shape]


@register
class GraphForReplay(GeneralScheme):
    problem, name = GRAPH, "replay"
    formula = Formula(term(m=1) + term(n=1), term())
    takes = Takes.NAMES | Takes.ANY_WEIGHTS


@register
class GraphForSumcheck(GeneralScheme):
    problem, name, with_sumcheck = GRAPH, "sumcheck", True
    formula = Formula(term(n=1) + term(t=2), term(s=2))


@register
class ItemsForReplay(GeneralScheme):
    problem, name = ITEMS, "replay"
    formula = Formula(term(n=1), term())
    takes = Takes.NAMES | Takes.ANY_WEIGHTS
    max_ids = items.MomentByReplay.max_ids


@register
class ItemsForSumcheck(GeneralScheme):
    problem, name, with_sumcheck = ITEMS, "sumcheck", True
    formula = Formula(term(t=1), term(s=1))


@register
class ItemsForInteractive(CountScheme, OpenScheme):
    problem = ITEMS

    @property
    def uses_mentions(self) -> bool:
        return self.labelling.counts_mentions and self.task.size.deletions

    @property
    def combinations(self) -> Sequence[tuple[int, ...]]:
        return [(1, 0), (0, 1)] if self.uses_mentions else [(1,)]

    def answer(self, question: Question) -> Answer:
        raise InputError(ASK_FIRST)

    def serves(self, scheme: type[Scheme], *, directed: bool) -> bool:
        return issubclass(scheme, CountScheme)


@register
class GraphForInteractive(VertexListScheme, OpenScheme):
    problem = GRAPH

    def question_costs(self) -> Costs:
        """Those of shortest paths, with room for the mentions and the triangles."""
        task, size = self.task, self.task.size
        size = size.model_copy(update={"max_weight": min(size.max_weight, paths.MOST_UNITS - 1)})
        own = replace(task, problem=SSSP, parameters=SourceParameters(source=0), sizes=(size,))
        mentions = 2 * self.layout.most_mentions * self.labelling.counts_mentions
        span = max(mentions, Triangles(task, self.shape).span)
        return paths.Distances(own, self.shape).question_costs() + Costs(span=span)

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        raise InputError(ASK_FIRST)

    def answer(self, listing: Listing) -> Answer:
        raise InputError(ASK_FIRST)

    def serves(self, scheme: type[Scheme], *, directed: bool) -> bool:
        return issubclass(scheme, VertexListScheme)
