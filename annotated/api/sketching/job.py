"""A problem on open inputs, from the client's side: plan it, then sketch it."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self

from annotated import progress
from annotated.api.options import Options, chosen_labels, parameters_of, split_options
from annotated.api.sketching.passes import (
    ASSUMED_UPDATES_PER_ID,
    NeedsTableError,
    Pass,
    empty_pass,
    finished_secret,
    planned_size,
    random_source,
    scratch_bytes,
    sketch_pass,
)
from annotated.api.steps.bill import stored_bytes
from annotated.api.steps.inputs import as_pieces, find_labels, load, open_feeds, streams_of, tell_understood
from annotated.api.steps.queries import plan_of, query_of
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.fields.primes import prime_field
from annotated.problems.base import Parameters
from annotated.problems.task import Forecast, Task
from annotated.protocols.core.data import Data
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.name_summary import planned_summary, unread
from annotated.protocols.core.plan import Plan, all_plans, choose
from annotated.protocols.core.registry import find_problem, find_scheme, schemes
from annotated.protocols.core.scheme import Scheme
from annotated.protocols.core.settling import SettlingScheme
from annotated.protocols.core.traits import Combining, Picked, Takes
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.core.verifier import Verifier
from annotated.streams import Chunk, Labels
from annotated.streams.chunk import exact_sum
from annotated.streams.labels.surveying import small_table
from annotated.streams.labels.table import UNLISTED
from annotated.streams.limits import shown
from annotated.transcripts import Secret, Size
from annotated.transcripts.headers import History
from annotated.units import format_size

# Streams over few ids are often far longer than their number suggests.
_LEAST_FORECAST = 2**22
# How many labels to plan for before any has been seen. The shape is chosen again after the pass.
_SOME_LABELS = 1024

_log = logging.getLogger("annotated")


def _candidates(problem: str, options: Options, *, shared: bool) -> list[type[Scheme]]:
    asked = schemes(problem) if options.scheme is None else [find_scheme(problem, options.scheme)]
    if shared or options.lasting:
        asked = [
            scheme
            for scheme in asked
            if scheme.combining >= Combining.WITHIN_A_PASS or (scheme.interactive and not shared)
        ]
        if not asked:
            which = f"the scheme {options.scheme} is not" if options.scheme else f"no scheme for {problem} is"
            raise InputError(f"--lasting and --cluster need a linear sketch, and {which} linear")
    return [scheme for scheme in asked if scheme.picked is not Picked.ON_REQUEST] or asked[:1]


class Job:
    """Open it with `with`. After `load`, it needs its inputs no more and can sketch any number of times."""

    def __init__(
        self, problem: str, sources: Sequence[Any], options: Mapping[str, Any], *, linear: bool = False
    ) -> None:
        self.problem = find_problem(problem)
        self.options, reading, self._own = split_options(self.problem, options)
        # An interactive sketch has room for anything, and its questions are cheaper while nothing has been deleted.
        if self.problem.asked_later and self.options.scheme != "interactive":
            self.options = self.options.model_copy(update={"lasting": True})
        self.wishes = self.options.wishes
        prime_field(self.options.prime)
        self.schemes = _candidates(problem, self.options, shared=linear)
        pieces = as_pieces(self.problem, sources, reading.model_copy(update=self.schemes[0].reading))
        if self.schemes[0].reading and len(sources) > len(pieces):
            raise InputError(f"the scheme {self.schemes[0].name} needs its input in one piece")
        self.data: list[Data] | None = None
        self._tokens = reading.tokens
        told = {name for name, value in options.items() if value is not None}
        self._told = reading.model_dump(mode="json", include=told) | self.options.model_dump(
            include=told & {"max_weight", "space", "rows", "max_seconds"}
        )
        with ExitStack() as stack:
            self.feeds = open_feeds(stack, self.problem, pieces, self.options.chunk_size)
            self._one_shot = [not all(stream.repeatable for stream in feed.streams) for feed in self.feeds]
            self._directed = reading.directed
            if self.problem.directed is None and options.get("directed") is None:
                self._directed = self.feeds[0].adopt_arcs()
            declares = any(stream.declared_range for stream in streams_of(self.feeds))
            # A sketch that is to last must take labels that its first piece did not declare.
            self._has_ids = reading.n is not None or (
                declares and not (self.options.lasting or self.problem.asked_later)
            )
            self._labels: Labels | None = None
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    @property
    def labels(self) -> Labels:
        """The whole table, which may take a pass to find."""
        if self._labels is None:
            self._labels = find_labels(self.feeds)
        return self._labels

    @property
    def parameters(self) -> Parameters:
        return parameters_of(self.problem, self._own, self.labels)

    def load(self) -> list[Data]:
        """Read the inputs into memory, as a prover does."""
        if self.data is None:
            self.data = load(self.feeds, named=not self._has_ids and any(map(self._is_named, self.schemes)))
            self._labels = self.data[0].labels
            tell_understood(streams_of(self.feeds))
        return self.data

    def compressed_bytes(self) -> int:
        """An estimate of what the loaded inputs would take to keep."""
        task = self.task()
        sizes = zip(self.feeds, task.sizes, strict=True)
        return max(
            1, sum(feed.compressed_bytes or stored_bytes(task, feed.kind, size) for feed, size in sizes)
        )

    def _is_named(self, scheme: type[Scheme]) -> bool:
        return Takes.NAMES in scheme.takes and not self._has_ids

    def task(self, scheme: type[Scheme] | None = None) -> Task:
        """The task as this scheme sees it, and by default with a label table."""
        names = None
        if scheme is not None and self._is_named(scheme):
            parameters = parameters_of(self.problem, self._own, UNLISTED)
            names = planned_summary(
                self.options.security,
                chosen_labels(self.problem, self._own, tokens=self._tokens),
                _SOME_LABELS,
            )
            if self._labels is not None:
                names = names.model_copy(update={"estimate": self._labels.n, **self._labels.text_lengths()})
            n = (
                names.estimate if self._labels is not None else 2**32
            )  # which says nothing of the stream's length
        else:
            parameters, n = self.parameters, self.labels.n
        any_weights = all(
            Takes.ANY_WEIGHTS in each.takes for each in ([scheme] if names and scheme else self.schemes)
        )
        sizes = tuple(planned_size(feed, n, self.options, any_weights=any_weights) for feed in self.feeds)
        flags = self._directed, self.options.multigraph, self.options.signed, self.options.security
        task = Task(self.problem, n, sizes, parameters, *flags, questions=self.options.questions, names=names)
        if names and scheme:
            most = 2 * sum(size.mass + size.updates for size in sizes)
            known = self._labels is not None and not self.options.lasting
            return replace(task, n=min(2 * n + 64 if known else most, scheme.most_ids(task)))
        task = replace(task, label_bytes=self.labels.nbytes)
        if not any(issubclass(scheme, SettlingScheme) for scheme in self.schemes):
            return task
        masses, totals, guessed = zip(*map(self._forecast, range(len(sizes)), sizes), strict=True)
        return replace(task, forecast=Forecast(sum(masses), sum(totals), any(guessed)))

    def plans(self) -> list[Plan]:
        """A scheme that needs a table competes while that is small, and otherwise serves only if no other can."""
        named = list(filter(self._is_named, self.schemes))
        numbered = [scheme for scheme in self.schemes if scheme not in named]
        competes = bool(numbered) and (not named or self._table_is_worth_it())
        plans: list[Plan] = []
        for scheme in named:
            try:
                plans += all_plans(self.task(scheme), [scheme], self.options.prime)
            except InputError:
                if not numbered:
                    raise
        if numbered and (competes or all(plan.obstacle(self.options.max_seconds) for plan in plans)):
            try:
                plans += all_plans(self.task(), numbered, self.options.prime)
            except InputError:
                if not plans:
                    raise
        possible = [plan for plan in plans if self._reread(plan) is None]
        if not possible:
            raise InputError(
                f"the scheme {plans[0].scheme.name} makes several passes, and {self._reread(plans[0])} can be "
                "read only once; give it a file"
            )
        return possible

    def _table_is_worth_it(self) -> bool:
        if self.wishes.rows is not None:
            return True
        if self.options.lasting:
            return False
        if self.wishes.space is not None and "edges" in self.problem.inputs:
            return self.labels is not None  # what a graph's replay holds depends on the number of labels
        if self._labels is None and not any(self._one_shot):
            progress.report("collecting labels")
            self._labels = small_table(streams_of(self.feeds))
            for stream in streams_of(self.feeds):
                stream.labels = self._labels or stream.labels
        return self._labels is not None and self._labels.is_small

    def plan(self) -> Plan:
        plans = self.plans()
        try:
            return choose(plans, self.wishes)
        except InputError:
            wished = self.wishes.rows is not None or self.wishes.space is not None
            if not (wished and any(map(self._is_named, self.schemes))):
                raise
        self._has_ids = True  # with a label table, the same schemes have other shapes and smaller verifiers
        plan = choose(plans + self.plans(), self.wishes)
        _log.warning(
            "warning: only a sketch with a label table has that shape or size. The table takes %s more%s",
            format_size(self.labels.nbytes),
            ", and an update can bring no new label" * self.options.lasting,
        )
        return plan

    def final_plan(self, secret: Secret) -> Plan:
        """The plan that a sketch of this job ended on, with the parameters that its query cannot hold."""
        return plan_of(
            secret.query,
            parameters_of(
                self.problem, self._own, UNLISTED if secret.query.names else self.labels
            ).unstored(),
        )

    def sketch(self, plan: Plan, seed: int | None = None) -> Secret:
        """Run the verifier over the inputs."""
        verifier = self._verifier(plan, seed)
        seen = self.passes(verifier)
        if self.data is None:
            tell_understood(streams_of(self.feeds))
        for label in () if self.options.lasting or self.problem.parameters.may_be_absent else seen[0].unmet:
            raise InputError(f"{shown(label)} is not among the input's labels")
        try:
            return self.finished(self._secret(plan, seed, verifier, seen))
        except NeedsTableError:
            if self.options.lasting or (self.data is None and any(self._one_shot)):
                raise
            self._has_ids = True
            return self.sketch(self.plan(), seed)

    def passes(self, verifier: Verifier[Any]) -> list[Pass]:
        """Give a new verifier all that its scheme reads, and describe each input."""
        seen: dict[int, Pass] = {}
        named = verifier.task.names is not None
        for step, index in enumerate(verifier.scheme.schedule):
            done = sketch_pass(verifier, step, self.feeds[index], self._chunks(index, named=named))
            if seen.setdefault(index, done).described != done.described:
                raise InputError(f"{self.feeds[index].name} changed between two passes")
        return [seen[index] for index in sorted(seen)]

    def empty_sketch(self, plan: Plan, seed: int | None = None) -> Secret:
        """The secret points of a sketch, before any of the inputs."""
        return self._secret(
            plan, seed, self._verifier(plan, seed), list(map(empty_pass, plan.scheme.task.sizes))
        )

    def finished(self, secret: Secret) -> Secret:
        return secret if self.options.lasting else secret.without_spare_primes()

    def _verifier(self, plan: Plan, seed: int | None) -> Verifier[Any]:
        return plan.scheme.verifier(plan.scheme, Memory(Ring(plan.lanes), random_source(seed, 0)))

    def _secret(
        self, plan: Plan, seed: int | None, verifier: Verifier[Any], passes: Sequence[Pass]
    ) -> Secret:
        buffer = max(feed.buffer_bytes for feed in self.feeds) + scratch_bytes(
            self.options.chunk_size, len(plan.lanes)
        )
        labels = UNLISTED if plan.scheme.task.names else self.labels
        query = query_of(plan, (), labels.digest())
        if query.names:
            query = query.model_copy(update={"names": unread(query.names)})
        history = History.before_reading(self._told)
        empty = Secret(query, plan.lanes, seed, 0, buffer, {}, labels.to_bytes(), history=history)
        return finished_secret(empty, verifier, passes)

    def _chunks(self, index: int, *, named: bool = False) -> Iterable[Chunk]:
        if self.data is not None:
            return self.data[index].named_chunks() if named else self.data[index].chunks
        self.feeds[index].named = named
        return self.feeds[index].chunks()

    def _forecast(self, index: int, size: Size) -> Forecast:
        feed = self.feeds[index]
        known = feed.totals is not None
        if known and feed.has_deltas:
            chunks = self._chunks(index)
            return Forecast(size.mass, sum(exact_sum(deltas_of(chunk)) for chunk in chunks))
        if known or self.options.max_updates is not None:
            mass, guessed = size.mass, feed.has_deltas
        elif feed.max_records is not None:
            mass, guessed = size.updates, feed.has_deltas
        else:
            mass, guessed = min(size.mass, max(size.updates, _LEAST_FORECAST)), True
        surviving = self.labels.n * ASSUMED_UPDATES_PER_ID if feed.has_deltas else mass
        return Forecast(mass, min(mass, surviving), guessed)

    def _reread(self, plan: Plan) -> str | None:
        """The name of a one-shot input that the plan would read twice."""
        schedule = plan.scheme.schedule
        twice = [index for index in schedule if self._one_shot[index] and schedule.count(index) > 1]
        return self.feeds[twice[0]].name if twice else None
