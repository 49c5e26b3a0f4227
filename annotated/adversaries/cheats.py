"""The cheats that apply to a scheme: those that suit any proof, and the lies written for its prover."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from annotated.adversaries import collisions, generic
from annotated.adversaries.adaptive import has_rounds, straying, stubborn, with_steps
from annotated.adversaries.target import Message, Target
from annotated.api.verifying.checking import Proof
from annotated.docstrings import with_field_docs
from annotated.fields import Polynomial, SumCheck
from annotated.protocols import Prover, Scheme
from annotated.protocols.core.costs import Steps
from annotated.protocols.core.plan import Plan
from annotated.transcripts import Table

AnyProver = TypeVar("AnyProver", bound=Prover[Any])
Tamper = Callable[[AnyProver], bool]


@with_field_docs
@dataclass(frozen=True)
class Cheat:
    """`forge` returns a dishonest proof, or None if this instance gives it no opening.

    Against an interactive scheme, a proof is a function from what the prover hears to what it says.
    """

    name: str
    """What reports and `--cheat` call it."""
    forge: Callable[[Target], Proof | None]
    """Makes the dishonest proof."""
    must_fail: bool = False
    """Whether the proof is certainly invalid, so that to accept it is a flaw whatever its answer."""


class Stock(Cheat):
    """A cheat that is offered to many schemes or made from every lie, so it is no news if it has no opening."""


_lies: dict[tuple[Any, str], Tamper[Any]] = {}
lengthenings: dict[type, Callable[[Any], None]] = {}
"""For a prover that may choose how many rounds there are: makes a fresh one choose the most, and stay truthful."""
strayings: dict[tuple[type, str], Callable[[Any, int], bool]] = {}
"""For a prover's steps that are no sum-checks: makes a fresh one go wrong in them modulo a prime, if it can."""


def lie(
    prover: Callable[..., AnyProver], *others: type, name: str = ""
) -> Callable[[Tamper[AnyProver]], Tamper[AnyProver]]:
    """Register a function that falsifies the witness of a fresh prover, and returns whether it could.

    It yields two cheats, named after it or by `name`. One proves the lie with true polynomials. The other, `-forged`,
    then moves each polynomial's total to what the verifier insists on.
    """

    def register(tamper: Tamper[AnyProver]) -> Tamper[AnyProver]:
        for each in (prover, *others):
            _lies[each, (name or tamper.__name__).replace("_", "-")] = tamper
        return tamper

    return register


@cache
def _load_lies() -> None:
    for module in sorted((Path(__file__).parent / "lies").glob("[!_]*.py")):
        import_module(f"{__package__}.lies.{module.stem}")


def _tell(tamper: Tamper[Any], forged: bool, target: Target) -> Proof | None:
    prover = target.prover()
    if not tamper(prover):
        return None
    messages = target.record(prover)
    if not forged:
        return target.encode(messages)
    mended = [_with_wanted_total(target, message) for message in messages]
    return target.encode(mended) if any(a is not b for a, b in zip(messages, mended, strict=True)) else None


def _with_wanted_total(target: Target, message: Message) -> Message:
    if message.conversation and message.draws:
        return replace(message, conversation=stubborn(message.conversation))
    if message.total is None:
        return message
    missing = message.total - target.total(message)
    return message if missing.equals(0) else target.shifted(message, missing)


def _adapt(name: str, target: Target) -> Proof | None:
    """The best cheat against the steps of this name in a dialogue."""
    prover, steps = target.prover(), []
    for (kind, own), stray in strayings.items():
        if own == name and isinstance(prover, kind):
            return target.encode(target.record(prover)) if stray(prover, target.plan.primes[0]) else None
    for kind, lengthen in lengthenings.items():
        if isinstance(prover, kind):
            lengthen(prover)
    *before, last = target.record(prover)
    if (honest := last.conversation) is None or not last.draws:
        return None

    # The steps are the same for any number of lanes, and a batch of trials has thousands.
    plan = target.plan
    narrow = Target(target.query, Plan(plan.scheme, plan.primes, plan.costs), target.data)

    def counting(step: Any) -> Any:
        steps.append(has_rounds(step, name))
        return step

    def counted(part: int) -> int:
        steps.clear()
        narrow.transcript(narrow.encode([replace(last, conversation=with_steps(honest, counting, part))]))
        return sum(steps)

    # An error that is hidden in one of several parts would never reach the last step of another.
    if not counted(part := 0) and not (counted(-1) and (part := next(filter(counted, count(1))))):
        return None
    lying = straying(honest, name, part, sum(steps), plan.primes[0])
    return target.encode([*before, replace(last, conversation=lying)])


def cheats_for(scheme: Scheme) -> list[Cheat]:
    """Every built-in or registered cheat that applies to the scheme."""
    _load_lies()
    # A changed witness can be another true one, and a proof for another stream, or for other challenges,
    # can fit this one. All other cheats must fail.
    cheats: list[Cheat] = [
        Stock(forge.__name__.replace("_", "-"), forge, must_fail=forge is not generic.other_stream)
        for forge in generic.ON_WHOLE_PROOFS
    ]
    if scheme.problem.inputs[1:2] in (("items",), ("edges",)):
        cheats.append(Stock("other-second-stream", partial(generic.other_stream, index=1)))
    if scheme.interactive:
        cheats.append(Cheat("recording", generic.recording))
    for form in {(type(item.form), item.form.name): item.form for item in scheme.costs().sent}.values():
        if isinstance(form, Steps):
            cheats.append(Cheat(f"adapt-{form.name}", partial(_adapt, form.name), must_fail=True))
            continue
        cheats.append(
            Cheat(f"change-{form.name}", partial(generic.change, form), not isinstance(form, Table))
        )
        if isinstance(form, Polynomial):
            cheats.append(Cheat(f"shift-{form.name}", partial(generic.shift, form), must_fail=True))
        elif isinstance(form, SumCheck):
            cheats.append(Cheat(f"adapt-{form.name}", partial(generic.shift, form), must_fail=True))
    cheats += [Stock(name, forge) for name, forge in collisions.against(scheme).items()]
    for (prover, name), tamper in _lies.items():
        if issubclass(scheme.prover, prover):
            is_built_in = getattr(tamper, "func", tamper).__module__.startswith(f"{__package__}.")
            kind = Stock if is_built_in else Cheat
            cheats.append(kind(name, partial(_tell, tamper, False), must_fail=True))
            cheats.append(Stock(f"{name}-forged", partial(_tell, tamper, True), must_fail=True))
    return cheats
