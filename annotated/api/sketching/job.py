"""A problem on open inputs, from the client's side: plan it, then sketch it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar

from annotated import progress
from annotated.api.options import Options, chosen_labels, parameters_of, split_options
from annotated.api.sketching.passes import (
    NeedsTableError,
    Pass,
    empty_pass,
    finished_secret,
    random_source,
    sketch_pass,
    stored_bytes,
)
from annotated.api.steps.inputs import (
    as_pieces,
    find_labels,
    load,
    numbering_of,
    open_feeds,
    streams_of,
    tell_understood,
)
from annotated.api.steps.queries import plan_of, query_of, with_pace
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.fields.primes import prime_field
from annotated.protocols import (
    Combining,
    Memory,
    Picked,
    Scheme,
    Task,
    Verifier,
    find_problem,
    find_scheme,
    schemes,
)
from annotated.protocols.core.data import Data
from annotated.protocols.core.name_summary import likely_table, unread
from annotated.protocols.core.plan import Plan
from annotated.protocols.planning import planner
from annotated.protocols.planning.facts import Facts, UnknownError, Wishes
from annotated.protocols.planning.room import lanes_with_room
from annotated.protocols.planning.sketched import OutgrownError
from annotated.streams.labels.numbering import ByTable, Hashed, Numbering
from annotated.streams.labels.surveying import small_table
from annotated.streams.labels.table import UNLISTED
from annotated.streams.limits import MAX_MASS, shown
from annotated.streams.reading import Meaning
from annotated.transcripts import Secret
from annotated.transcripts.headers import VERSION, History

Decision = TypeVar("Decision")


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
        self.options, reading, own = split_options(self.problem, options)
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
        told = {name for name, value in options.items() if value is not None}
        self._told = reading.model_dump(mode="json", include=told) | self.options.model_dump(
            include=told & {"max_weight", "space", "rows", "max_seconds"}
        )
        with ExitStack() as stack:
            self.feeds = open_feeds(stack, self.problem, pieces, self.options.chunk_size)
            directed = reading.directed
            if self.problem.directed is None and options.get("directed") is None:
                directed = self.feeds[0].adopt_arcs()
            settled = self.feeds[0].pieces[0].reading
            own = self.problem.parameters.as_read(own, settled)
            self._stack = stack.pop_all()
        # Ids have one spelling under every rule, so their query need not be of the newest format.
        version = 2 if reading.n is not None and settled.meaning == Meaning() else VERSION
        # A sketch that is to last must take labels that its first piece did not declare.
        self._lasts = self.options.lasting or self.problem.asked_later
        declares = any(stream.declared_range for stream in streams_of(self.feeds)) and not self._lasts
        flags = {
            name: getattr(self.options, name) for name in ("multigraph", "signed", "security", "questions")
        }
        self._known = Facts(
            self.schemes,
            Task(self.problem, 0, (), directed=directed, version=version, **flags),
            partial(parameters_of, self.problem, own),
            partial(chosen_labels, self.problem, own, settled),
            inputs=(),
            numbered=reading.n is not None or declares,
        )

    def add_question(self) -> None:
        """Sketch for one more than the options said."""
        self.options = self.options.model_copy(update={"questions": self.options.questions + 1})
        if not self.problem.on_table:
            question = replace(self._known.question, questions=self.options.questions)
            self._known = replace(self._known, question=question)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    @property
    def facts(self) -> Facts:
        return replace(self._known, schemes=self.schemes, inputs=[feed.extent for feed in self.feeds])

    def load(self) -> list[Data]:
        """Read the inputs into memory, as a prover does."""
        if self.data is None:
            self.data = load(self.feeds, named=any(map(self._known.hashes, self.schemes)))
            self._known = replace(self._known, table=self.data[0].labels)
            tell_understood(streams_of(self.feeds))
        return self.data

    def compressed_bytes(self) -> int:
        """An estimate of what the loaded inputs would take to keep."""
        task = self.task()
        sizes = zip(self.feeds, task.sizes, strict=True)
        return max(
            1, sum(feed.compressed_bytes or stored_bytes(task, feed.kind, size) for feed, size in sizes)
        )

    def _decided(self, decide: Callable[[Facts, Wishes], Decision]) -> Decision:
        """Ask the planner, and make a pass for each fact that it lacks."""
        facts = self.facts
        while True:
            try:
                return decide(facts, self.wishes)
            except UnknownError as unknown:
                self._find_out(unknown.fact)
                facts = self.facts if unknown.for_all else replace(facts, surveyed=self.facts)

    def _find_out(self, fact: str) -> None:
        if fact == "totals":
            table = self._known.table
            for feed in self.feeds:
                if feed.extent.totals is None:
                    feed.measure(ByTable(table) if table else Hashed())
        else:
            progress.report("collecting labels")
            table = find_labels(self.feeds) if fact == "table" else small_table(streams_of(self.feeds))
            self._known = replace(self._known, table=table, table_is_large=table is None)

    def _numbering(self, task: Task) -> Numbering:
        if not (task.names or self._known.table):  # the plan was made elsewhere
            self._find_out("table")
        return numbering_of(task, self._known.table or UNLISTED)

    def task(self, scheme: type[Scheme] | None = None) -> Task:
        """The task as this scheme sees it, and by default with a label table."""
        return self._decided(partial(Facts.task, scheme=scheme))

    def plans(self) -> list[Plan]:
        return self._decided(planner.possible_plans)

    def plan(self) -> Plan:
        plan = self._decided(planner.plan)
        if plan.warning:
            progress.log.warning("warning: %s", plan.warning)
        return plan

    def final_plan(self, secret: Secret) -> Plan:
        """The plan that a sketch of this job ended on, with the parameters that its query cannot hold."""
        labels = self._numbering(plan_of(secret.query).scheme.task).labels
        return plan_of(secret.query, self._known.parameters(labels).unstored())

    def secret(self) -> Secret:
        """Plan and sketch."""
        if self.options.rounds is not None:
            raise InputError("--rounds is given when a question is asked, and not to a sketch")
        if planner.seldom_takes_a_table(self.facts, self.wishes):
            with suppress(UnknownError, OutgrownError):
                plan = planner.plan(replace(self.facts, table_is_large=True), self.wishes)
                secret, seen = self._sketch(plan, self.options.seed)
                assert secret.query.names is not None
                ends = [end for each in seen if each.survey for end in each.survey.ends]
                may_win = planner.wins_with(likely_table(secret.query.names, ends), self.facts, self.wishes)
                if not may_win or self.plan().scheme.task.names:
                    self._tell_understood()
                    return secret
        return self.sketch(self.plan(), self.options.seed)

    def _tell_understood(self) -> None:
        if self.data is None:  # or `load` has done so
            tell_understood(streams_of(self.feeds))

    def sketch(self, plan: Plan, seed: int | None = None) -> Secret:
        """Run the verifier over the inputs. If they outgrow the plan and can be read again, it is made anew."""
        try:
            secret, _ = self._sketch(plan, seed)
        except OutgrownError as error:
            needs_table = isinstance(error, NeedsTableError)
            is_final = (
                self.options.lasting if needs_table else self.options.max_updates is not None or self.data
            )
            if is_final or not (self.data or all(feed.repeatable for feed in self.feeds)):
                raise
            self._known = replace(self._known, numbered=self._known.numbered or needs_table)
            self._find_out("totals")
            secret, _ = self._sketch(self.plan(), seed)
        self._tell_understood()
        return self._paced(secret)

    def _paced(self, secret: Secret) -> Secret:
        """With --rounds, which is given only if the question is asked at once."""
        rounds = self.options.rounds
        return secret if rounds is None else with_pace(secret, self.final_plan(secret), rounds)[0]

    def _sketch(self, plan: Plan, seed: int | None) -> tuple[Secret, list[Pass]]:
        empty, verifier = self._started(plan, seed)
        seen = self.passes(verifier)
        if seen[0].survey and not (self.options.lasting or self.problem.parameters.may_be_absent):
            for label in seen[0].survey.unmet:
                self._tell_understood()
                raise InputError(f"{shown(label)} is not among the input's labels")
        return self.finished(finished_secret(empty, verifier, seen), plan), seen

    def passes(self, verifier: Verifier[Any]) -> list[Pass]:
        """Give a new verifier all that its scheme reads, and describe each input."""
        task, seen = verifier.task, dict[int, Pass]()
        numbering = self._numbering(task)
        # A mass that was only assumed need not stop a sketch whose primes seldom depend on it.
        room = MAX_MASS if (task.names or task.problem.general) and self.options.max_updates is None else None
        for step, index in enumerate(verifier.scheme.schedule):
            feed = self.feeds[index]
            chunks = self.data[index].as_read(numbering) if self.data else feed.chunks(numbering)
            done = sketch_pass(verifier, step, feed, chunks, room)
            if seen.setdefault(index, done).described != done.described:
                raise InputError(f"{feed.name} changed between two passes")
        return [seen[index] for index in sorted(seen)]

    def empty_sketch(self, plan: Plan, seed: int | None = None) -> Secret:
        """The secret points of a sketch, before any of the inputs."""
        return finished_secret(*self._started(plan, seed), list(map(empty_pass, plan.scheme.task.sizes)))

    def finished(self, secret: Secret, plan: Plan) -> Secret:
        """Without the room that was not needed, unless more is to come."""
        if not self._lasts and secret.lanes != plan.lanes:
            needed = Counter(plan.lanes) | Counter(plan_of(secret.query).lanes)
            secret = secret.with_lanes(list(needed.elements()))
        return secret if self._lasts else secret.without_spare_primes()

    def lanes(self, plan: Plan) -> tuple[int, ...]:
        """Those that it sketches in, with room for what the stream may turn out to need."""
        return self._decided(partial(lanes_with_room, plan))

    def _started(self, plan: Plan, seed: int | None) -> tuple[Secret, Verifier[Any]]:
        lanes = self.lanes(plan)
        labels = self._numbering(plan.scheme.task).labels
        query = query_of(plan, (), labels.digest())
        query = query.model_copy(update={"names": query.names and unread(query.names)})
        history = History.before_reading(self._told)
        verifier = plan.scheme.verifier(plan.scheme, Memory(Ring(lanes), random_source(seed, 0)))
        return Secret(query, lanes, seed, 0, 0, {}, labels.to_bytes(), history=history), verifier
