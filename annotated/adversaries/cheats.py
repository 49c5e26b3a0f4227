"""The cheats that apply to a scheme: those that suit any proof, and the lies written for its prover."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from annotated.adversaries import collisions, generic
from annotated.adversaries.talking import stubborn
from annotated.adversaries.target import Message, Target
from annotated.api.verify import Proof
from annotated.docstrings import with_field_docs
from annotated.fields import Polynomial, SumCheck
from annotated.protocols import Prover, Scheme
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


_lies: dict[tuple[Any, str], Tamper[Any]] = {}


def lie(prover: Callable[..., AnyProver]) -> Callable[[Tamper[AnyProver]], Tamper[AnyProver]]:
    """Register a function that falsifies the witness of a fresh prover, and returns whether it could.

    It yields two cheats, named after it. One proves the lie with true polynomials. The other, `-forged`,
    then moves each polynomial's total to what the verifier insists on.
    """

    def register(tamper: Tamper[AnyProver]) -> Tamper[AnyProver]:
        _lies[prover, tamper.__name__.replace("_", "-")] = tamper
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
    if message.conversation:
        return replace(message, conversation=stubborn(message.conversation))
    if message.total is None:
        return message
    missing = message.total - target.total(message)
    return message if missing.equals(0) else target.shifted(message, missing)


def cheats_for(scheme: Scheme) -> list[Cheat]:
    """Every built-in or registered cheat that applies to the scheme."""
    _load_lies()
    # A changed witness can be another true one, and a proof for another stream, or for other challenges,
    # can fit this one. All other cheats must fail.
    cheats = [
        Cheat(forge.__name__.replace("_", "-"), forge, must_fail=forge is not generic.other_stream)
        for forge in generic.ON_WHOLE_PROOFS
    ]
    if scheme.interactive:
        cheats.append(Cheat("recording", generic.recording))
    for form in {item.form.name: item.form for item in scheme.costs().sent}.values():
        cheats.append(
            Cheat(f"change-{form.name}", partial(generic.change, form), not isinstance(form, Table))
        )
        if isinstance(form, Polynomial):
            cheats.append(Cheat(f"shift-{form.name}", partial(generic.shift, form), must_fail=True))
        elif isinstance(form, SumCheck):
            cheats.append(Cheat(f"adapt-{form.name}", partial(generic.shift, form), must_fail=True))
    cheats += [Cheat(name, forge) for name, forge in collisions.against(scheme).items()]
    for (prover, name), tamper in _lies.items():
        if issubclass(scheme.prover, prover):
            cheats.append(Cheat(name, partial(_tell, tamper, False), must_fail=True))
            cheats.append(Cheat(f"{name}-forged", partial(_tell, tamper, True), must_fail=True))
    return cheats
