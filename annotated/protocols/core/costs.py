"""A scheme's predicted costs, as the sum of those of its parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from annotated.docstrings import with_field_docs
from annotated.fields import Grid, Polynomial, SumCheck
from annotated.fields.ntt import power_of_two
from annotated.fields.sumcheck.pace import Pace, Priced, Traffic, in_turn
from annotated.transcripts import Table
from annotated.transcripts.proof import HEADER_BYTES

# What any verifier holds besides its arrays: a polynomial's running value and monomials in each lane,
# and a few counters.
REGISTER_CELLS = 16
REGISTER_WORDS = 16
# Work is counted in vectorised field products. One call from Python takes about as long as this many.
_CALL_WORK = 1e4
# To interpolate and write one coefficient, besides the two products for each level of its transform.
_COEFFICIENT_WORK = 60
# A section's frame has a byte for each lane.
_MOST_LANES = 512
_FRAME_ELEMENTS = 3


class Steps(NamedTuple):
    """The steps of a dialogue that have this name."""

    name: str


class Sent(NamedTuple):
    """In the proof: so many records of a table, polynomials or sum-checks of a form, or elements of steps."""

    form: Table | Polynomial | SumCheck | Steps
    expected: int
    most: int


@with_field_docs
@dataclass(frozen=True)
class Costs:
    """Costs add: `a + b` is the cost of doing both."""

    # All that the proof may hold.
    sent: tuple[Sent, ...] = ()
    checks: tuple[tuple[str, int], ...] = ()
    """Each named check, with the degree that bounds its error, or 0 if it makes none."""
    cells: int = 0
    """Field elements that the verifier holds, in each lane."""
    words: int = 0
    """Plain 64-bit integers that the verifier holds."""
    work: float = 0
    """The prover's time for each prime, in vectorised field products."""
    error: float = 0
    """Soundness error from other sources than the secret points."""
    prover_cells: int = 0
    """Field elements that the prover holds at once, beyond its input."""
    span: int = 0
    """The widest range of integers that the verifier must tell apart. The primes' product will exceed it."""
    subgroup: int = 1
    """The order of a subgroup that the prover needs, if no polynomial that it sends shows that."""
    # The bytes expected to frame a table again, each time it comes after the first.
    framing: int = 0
    # The most that those can be.
    most_framing: int = 0
    # The most that packing can add to that: a byte for each column of a section's last block.
    most_modes: int = 0
    # The challenges that the verifier is expected to send in dialogues.
    drawn: int = 0
    # The most that those can be.
    most_drawn: int = 0
    # The round trips that dialogues are expected to take.
    trips: int = 0
    # The degree of each further test that is made at several fresh points in every lane, and their number.
    repeated: tuple[tuple[int, int], ...] = ()
    # How many of the lists have a record for each key that repeats.
    lists_of_repeats: int = 0
    # The steps that depend on the price of a round trip: the name of the check, the usual traffic and the most.
    priced: tuple[tuple[str, Priced, Priced], ...] = field(default=(), compare=False, repr=False)
    # The elements that such steps are expected to add at the query's price, and the most that they can.
    widened: int = 0
    most_widened: int = 0
    # The bytes of a fixed buffer that checking takes, besides that for a block of the proof.
    buffer: int = 0

    def __add__(self, other: "Costs") -> "Costs":
        total = object.__new__(Costs)  # planning adds thousands of these
        mine, theirs = vars(self), vars(other)
        vars(total).update({name: value + theirs[name] for name, value in mine.items()})
        vars(total).update(
            {name: max(mine[name], theirs[name]) for name in ("prover_cells", "span", "subgroup", "buffer")}
        )
        return total

    def at(self, pace: Pace) -> "Costs":
        """From the costs at the price 0. The last challenge of all is then not sent, since nothing follows it."""
        costs = self
        for name, usual, most in self.priced if pace.price else ():
            before, after, worst = usual(0), usual(pace.price), most(pace.highest)
            degree = worst.degree - most(0).degree
            costs += Costs(
                checks=((name, degree),) * (degree > 0),
                trips=after.trips - before.trips,
                widened=after.elements - before.elements,
                most_widened=worst.elements - most(0).elements,
            )
        return replace(costs, priced=(), trips=costs.trips - (costs.rounds > 1)) if pace.price else self

    @classmethod
    def of_polynomial(cls, form: Polynomial, expected: int = 1, most: int = 1) -> "Costs":
        """Sending a polynomial, checking it at the secret point, and interpolating it."""
        points = form.size * 2 ** len(form.degrees)
        return cls(
            sent=(Sent(form, expected, most),),
            checks=((form.name, sum(form.degrees)),),
            work=expected * form.size * (_COEFFICIENT_WORK + 2 * form.size.bit_length()),
            prover_cells=min(points, 8 * form.size),
        )

    @classmethod
    def of_rounds(cls, form: SumCheck) -> "Costs":
        """A sum-check in many rounds. Products of two are multiplied out, and others interpolated."""
        subgroup = 1 if form.degree == 2 else power_of_two(form.degree + 1)
        priced = ((form.name, form.traffic, form.traffic),)
        return cls(
            sent=(Sent(form, 1, 1),), checks=((form.name, form.size),), subgroup=subgroup, priced=priced
        )

    @classmethod
    def of_reductions(
        cls, usual: Sequence[SumCheck], most: Sequence[SumCheck], *, stated: int, drawn: int
    ) -> "Costs":
        """Sum-checks of one name in a dialogue. After each, so many values are stated and then so many are drawn."""
        name, both = most[0].name, (usual, most)
        said = [sum(form.size + stated for form in forms) for forms in both]
        heard = [sum(form.variables + drawn for form in forms) for forms in both]
        frame = Table(name, (1,)).size(0)
        return cls(
            sent=(Sent(Steps(name), *said),),
            checks=((name, sum(form.size + drawn for form in most)),),
            framing=(len(usual) - 1) * frame,
            most_framing=(len(most) - 1) * (frame + _MOST_LANES),
            drawn=heard[0],
            most_drawn=heard[1],
            trips=sum(form.variables + bool(drawn) for form in usual),
            priced=((name, partial(traffic_of, usual), partial(traffic_of, most)),),
        )

    @classmethod
    def side_by_side(cls, parts: Sequence["Costs"]) -> "Costs":
        """Dialogues that share their round trips. Each of their messages is a section."""
        total, most = sum(parts, cls()), sum(part.most_rounds for part in parts)
        shared = partial(_shared_trips, parts)
        return total + cls(
            trips=shared(0).trips,
            framing=8 * shared(0).elements,
            most_framing=most * (_MOST_LANES + 8 * _FRAME_ELEMENTS),
            priced=(("", shared, lambda _: Traffic(0, 0)),),
        )

    @classmethod
    def of_draws(cls, usual: int, most: int, trips: int = 0) -> "Costs":
        """Further challenges in a dialogue, and the round trips that they add."""
        return cls(drawn=usual, most_drawn=most, trips=trips)

    @classmethod
    def of_records(
        cls, table: Table, expected: int, most: int | None = None, sections: tuple[int, int] = (1, 1)
    ) -> "Costs":
        """Records in all, spread over an expected and a largest number of `sections`."""
        framing, most_framing = ((count - 1) * table.size(0) for count in sections)
        sent = Sent(table, expected, expected if most is None else most)
        most_modes = max(0, sections[1] - 1) * len(table.bounds)
        return cls(sent=(sent,), framing=framing, most_framing=most_framing, most_modes=most_modes)

    @classmethod
    def of_checks(cls, *names: str) -> "Costs":
        """Checks that involve no chance."""
        return cls(checks=tuple((name, 0) for name in names))

    @classmethod
    def of_basis(cls, grid: Grid, beside: int) -> "Costs":
        """A secret point, as `Memory.basis` allocates it."""
        return cls(cells=1 + (grid.t if keeps_table(grid, beside) else 0))

    @property
    def order(self) -> int:
        """The order of the largest subgroup that the prover needs."""
        forms = [item.form for item in self.sent if isinstance(item.form, Polynomial)]
        return max([self.subgroup, *(power_of_two(length) for form in forms for length in form.shape)])

    @property
    def rounds(self) -> int:
        """The number of round trips."""
        return self.trips + sum(
            form.variables * most for form, _, most in self.sent if isinstance(form, SumCheck)
        )

    @property
    def most_rounds(self) -> int:
        """With every priced step as large as it can be."""
        return self.rounds + sum(most(0).trips - usual(0).trips for _, usual, most in self.priced)

    def hcost(self, primes: Sequence[int], *, most: bool = False, packed: bool = False) -> int:
        """The expected length of the proof and its challenges in bytes, or the most that they can take.

        For a sum-check in rounds, each prime must be given once for each of its points. Unless lists are
        `packed`, the length is exact for the expected numbers of records.
        """
        total = HEADER_BYTES + (self.most_framing + self.most_modes * packed if most else self.framing)
        total += (self.most_drawn + self.most_widened if most else self.drawn + self.widened) * sum(
            Table("", tuple(primes)).widths
        )
        for form, *counts in self.sent:
            if isinstance(form, Table):
                total += form.packed_size(counts[most], most=most) if packed else form.size(counts[most])
            elif isinstance(form, Steps):
                total += Table(form.name, tuple(primes)).size(counts[most])
            elif isinstance(form, SumCheck):
                table = Table(form.name, tuple(primes))
                total += counts[most] * (table.size(1 + form.size) + form.variables * sum(table.widths))
            else:
                total += counts[most] * Table(form.name, tuple(dict.fromkeys(primes))).size(form.size)
        return total

    def vcost(self, lanes: int) -> int:
        """The verifier's memory in bytes, with so many secret points."""
        return 8 * ((self.cells + REGISTER_CELLS) * lanes + self.words + REGISTER_WORDS)


def traffic_of(forms: Sequence[SumCheck], price: int) -> Traffic:
    return in_turn(*(form.traffic(price) for form in forms))


def _shared_trips(parts: Sequence[Costs], price: int) -> Traffic:
    trips = [
        part.rounds + sum(usual(price).trips - usual(0).trips for _, usual, _ in part.priced)
        for part in parts
    ]
    return Traffic(_FRAME_ELEMENTS * sum(trips), max(trips, default=0) - sum(trips))


def keeps_table(grid: Grid, beside: int) -> bool:
    """A table of the L_x(r) is kept only if it is no larger than the sketch that it speeds up."""
    return grid.t <= beside


def id_bits(n: int) -> float:
    """The bits that one of n ids takes in a packed list, if they come in no order."""
    return math.log2(max(1, n))


def sorted_bits(count: int, bound: int) -> float:
    """The bits that each of `count` different values below `bound` takes, if they are sorted and evenly spread."""
    return math.log2(math.e * max(1, bound / max(1, count)))


def calls(count: float) -> float:
    """The work of so many calls from Python into a kernel, apart from what the kernel does."""
    return count * _CALL_WORK
