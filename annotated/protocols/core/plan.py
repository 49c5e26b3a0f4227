"""Predicts what a scheme would cost at one shape."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial

from annotated.errors import InputError
from annotated.fields import DEFAULT_PRIME
from annotated.fields.primes import prime_field, primes_beyond
from annotated.fields.sumcheck.pace import Pace
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.scheme import Scheme
from annotated.transcripts import Table
from annotated.transcripts.headers import Version
from annotated.units import format_seconds, format_size

# A fixed rate, not this machine's, so that the same request gets the same plan everywhere.
PRODUCTS_PER_SECOND = 2.5e9
GENERIC_SLOWDOWN = 4
REASONABLE_SECONDS = 20
DEFAULT_MAX_SECONDS = 600
MAX_PROOF_BYTES = 2**31
MAX_VERIFIER_BYTES = 2**31
MAX_PROVER_BYTES = 2**33
MAX_POINTS = 256


class Plan:
    """A scheme at one shape, with the primes and secret points that make it exact and sound."""

    def __init__(
        self, scheme: Scheme, primes: Sequence[int] = (DEFAULT_PRIME,), costs: Costs | None = None
    ) -> None:
        self.scheme = scheme
        self.costs = costs or scheme.costs()
        self.primes = primes_beyond(self.costs.span, primes)
        self.warning: str | None = None
        """What the user may not expect of it, if the planner chose it for want of another."""
        self.pace, self._unpaced = Pace(), self.costs

    def at(self, pace: Pace) -> "Plan":
        """The same scheme, with messages for this price of a round trip."""
        if pace == self.pace:
            return self
        plan = Plan(self.scheme, self.primes, self._unpaced.at(pace))
        plan.pace, plan._unpaced, plan.warning = pace, self._unpaced, self.warning
        return plan

    @property
    def version(self) -> Version:
        """The format of its query and its proof. Of the first two, which differ in lists, the least that will do."""
        has_lists = any(isinstance(sent.form, Table) for sent in self.costs.sent)
        task = self.scheme.task
        if task.version > 2 or self.pace.price:
            return 3
        return 2 if (has_lists or task.problem.asked_later or task.names) and task.version > 1 else 1

    def _error(self, prime: int, points: int, *, one_message: bool = False) -> float:
        """One message must pass a check at every point. A live prover may pass a different check at each."""
        tests = [*((degree, 1) for _, degree in self.costs.checks), *self.costs.repeated]
        chances = [min(1, degree / prime) ** times for degree, times in tests]
        if one_message or not self.scheme.interactive:
            return self.costs.error + sum(chance**points for chance in chances)
        return self.costs.error + min(1, sum(chances)) ** points

    @cached_property
    def points(self) -> tuple[int, ...]:
        """For each prime, the fewest secret points that reach the security asked for, or 0 if none do."""
        security = self.scheme.task.security
        target = 2.0**-security if security else float("inf")
        counts = range(1, MAX_POINTS + 1) if self._degree < min(self.primes) else ()
        # Both parties derive the points from the query, so those of version 1 keep their rule.
        error = partial(self._error, one_message=self.scheme.task.version == 1)
        return tuple(next((k for k in counts if error(p, k) <= target), 0) for p in self.primes)

    @property
    def _degree(self) -> int:
        return max((degree for _, degree in self.costs.checks), default=0)

    @property
    def lanes(self) -> tuple[int, ...]:
        counts = zip(self.primes, self.points, strict=True)
        return tuple(prime for prime, count in counts for _ in range(count))

    def soundness_error(self, lanes: Sequence[int]) -> float:
        """The sum over the checks, in the prime where it is largest: a liar may choose where to lie."""
        return min(1.0, max(self._error(prime, lanes.count(prime)) for prime in self.primes))

    def is_served_by(self, lanes: Sequence[int]) -> bool:
        """Whether a sketch with these lanes has its primes, and points enough for the security asked for."""
        target = 2.0**-self.scheme.task.security
        return set(self.primes) <= set(lanes) and self.soundness_error(lanes) <= target

    @property
    def completeness_error(self) -> float:
        """The chance that an honest prover is rejected."""
        return self.scheme.completeness_error

    @property
    def _proved_lanes(self) -> tuple[int, ...]:
        """One message serves all the points of a prime, but each point has challenges of its own."""
        return (self.scheme.interactive and self.lanes) or self.primes

    @cached_property
    def hcost(self) -> int:
        """Without the query, which an interactive verifier sends first."""
        return self.costs.hcost(self._proved_lanes, packed=self.version > 1)

    @property
    def max_hcost(self) -> int:
        return self.costs.hcost(self._proved_lanes, most=True, packed=self.version > 1)

    @property
    def unpacked_hcost(self) -> int:
        """What `hcost` would be if no list were packed."""
        return self.costs.hcost(self._proved_lanes)

    @cached_property
    def vcost(self) -> int:
        return self.costs.vcost(sum(self.points))

    @property
    def kept(self) -> int:
        """All that the client holds: the verifier, and the label table if the scheme needs one."""
        return self.vcost + self.scheme.task.label_bytes

    @property
    def bill(self) -> int:
        return self.hcost + self.kept

    @property
    def seconds(self) -> float:
        """A rough figure for the prover's time."""
        slowdown = sum(1 if prime == DEFAULT_PRIME else GENERIC_SLOWDOWN for prime in self._proved_lanes)
        return self.costs.work * slowdown / PRODUCTS_PER_SECOND

    def field_obstacle(self) -> str | None:
        """Why the first prime cannot carry this plan, if it cannot."""
        prime = self.primes[0]
        if self.costs.order > prime_field(prime).max_order:
            return f"it needs {self.costs.order:,} to divide p - 1, and p is {prime}"
        if not all(self.points):
            return f"the prime {prime} is too small for polynomials of degree {self._degree:,}"
        return None

    def obstacle(self, max_seconds: float = DEFAULT_MAX_SECONDS) -> str | None:
        """Why the plan is out of reach, if it is."""
        if reason := self.field_obstacle():
            return reason
        prover_bytes = 8 * self.costs.prover_cells * len(self.primes)
        for what, size, limit in (
            ("proof", self.hcost, MAX_PROOF_BYTES),
            ("verifier", self.vcost, MAX_VERIFIER_BYTES),
            ("prover", prover_bytes, MAX_PROVER_BYTES),
        ):
            if size > limit:
                return f"its {what} would take {format_size(size)}, and the limit is {format_size(limit)}"
        if self.seconds > max_seconds:
            seconds = format_seconds(self.seconds)
            return f"proving would take about {seconds}, over --max-seconds {max_seconds:g}"
        return None

    def __str__(self) -> str:
        return (
            f"--scheme {self.scheme.name} --rows {self.scheme.grid.t} (hcost {format_size(self.hcost)}, "
            f"vcost {self.vcost:,} B, about {format_seconds(self.seconds)} to prove)"
        )


def suitable(task: Task, schemes: Iterable[type[Scheme]]) -> list[type[Scheme]]:
    """Those that suit the task. It is an error if each has a reason not to."""
    reasons = {scheme: scheme.refusal(task) for scheme in schemes}
    if reasons and all(reasons.values()):
        shared = set(reasons.values())
        if len(shared) == 1 < len(reasons):
            raise InputError(f"every scheme for {task.problem.name} {shared.pop()}")
        raise InputError("; ".join(f"the scheme {scheme.name} {why}" for scheme, why in reasons.items()))
    return [scheme for scheme, why in reasons.items() if why is None]


def all_plans(task: Task, schemes: Iterable[type[Scheme]], prime: int = DEFAULT_PRIME) -> list[Plan]:
    """Every shape of each scheme that suits the task."""
    kinds = suitable(task, schemes)
    return [Plan(kind.at(task, shape), [prime]) for kind in kinds for shape in kind.shapes(task)]
