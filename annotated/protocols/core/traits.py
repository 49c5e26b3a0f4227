"""What a scheme declares about itself, for the planner and the verbs to go by."""

from collections.abc import Callable
from enum import Enum, Flag, IntEnum, auto
from typing import Any


class Combining(IntEnum):
    """How far a scheme's sketches can be put together. Each level allows all that the lower ones do."""

    FINAL = auto()
    """The sketch is made in one go."""
    RESUMABLE = auto()
    """A secret can take the rest of its stream later."""
    WITHIN_A_PASS = auto()
    """It is linear but for the count of spent questions, so the client's own workers may share a pass."""
    LINEAR = auto()
    """Every array that is not random is a sum over the updates, so shards can be merged."""


class Takes(Flag):
    """How a scheme takes its input, where that differs from ids in any order, with weights of a known bound."""

    IDS = 0
    IN_ORDER = auto()
    """The proof depends on the order of the stream."""
    NAMES = auto()
    """It needs no label table: where the ids are not given, its task has `names`, and so have its chunks."""
    ANY_WEIGHTS = auto()
    """The sketch is the same whatever the weights' bound and decimal places, so neither need be known."""
    SUMMED_WEIGHTS = auto()
    """An edge's weight is the sum over its records, so no single record bounds it."""


class Picked(Enum):
    """When the planner may pick a scheme."""

    FREELY = auto()
    AS_LAST_RESORT = auto()
    """Only if no other plan will do."""
    ON_REQUEST = auto()
    """Only if it is named, as when it needs a promise."""


class _Flag:
    """A yes-or-no attribute that stands for one value of a trait."""

    def __init__(self, trait: str, value: Any, holds: Callable[[Any], bool] | None = None) -> None:
        self.trait, self.value, self._holds = trait, value, holds

    def __get__(self, instance: object, owner: type) -> bool:
        own = getattr(owner, self.trait)
        if self._holds:
            return self._holds(own)
        return self.value in own if isinstance(own, Flag) else own is self.value


_FLAGS = {  # of those that a scheme sets for one trait, the last counts
    "resumable": _Flag(
        "combining", Combining.RESUMABLE, lambda own: Combining.FINAL < own < Combining.LINEAR
    ),
    "adds_up": _Flag("combining", Combining.WITHIN_A_PASS),
    "linear": _Flag("combining", Combining.LINEAR),
    "ordered": _Flag("takes", Takes.IN_ORDER),
    "takes_names": _Flag("takes", Takes.NAMES),
    "takes_any_weights": _Flag("takes", Takes.ANY_WEIGHTS),
    "sums_weights": _Flag("takes", Takes.SUMMED_WEIGHTS),
    "last_resort": _Flag("picked", Picked.AS_LAST_RESORT),
    "on_request": _Flag("picked", Picked.ON_REQUEST),
}


def translate_flags(scheme: Any) -> None:
    """Let a scheme class set and read its traits as flags too, such as `linear = True`."""
    for name, flag in _FLAGS.items():
        # A trait that the class itself declares overrules any flag that it inherits.
        if flag.trait in vars(scheme) and name not in vars(scheme):
            setattr(scheme, name, flag)
    traits: dict[str, Any] = {"combining": Combining.FINAL, "takes": Takes.IDS, "picked": Picked.FREELY}
    for name, flag in _FLAGS.items():
        if getattr(scheme, name):
            traits[flag.trait] = traits["takes"] | flag.value if flag.trait == "takes" else flag.value
    for trait, value in traits.items():
        if value is not getattr(scheme, trait):
            setattr(scheme, trait, value)
