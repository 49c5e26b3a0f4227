"""How a scheme's costs grow, as exponents. The text that is printed for them is made from these."""

from collections.abc import Mapping
from typing import Any, Self

from annotated.docstrings import with_field_docs

Power = float | tuple[str, int]
"""A number, or the letter of a problem's option with a number to add to it."""
Terms = tuple[Mapping[str, Power], ...]
"""A sum of products. Each has a power for each of its factors: a letter, `log_n`, or words such as `distinct_items`."""


def term(**powers: Power) -> Terms:
    """A product of powers. Terms add with `+`."""
    return (powers,)


@with_field_docs
class Formula(str):
    """[hcost, vcost] up to constant factors, where t·s = n. As a string, it is its own text.

    `note` follows the brackets. `free` has the letters besides t that the planner chooses. `multigraph` is the
    hcost under that option, if it differs. `tight` writes a product of letters without spaces.

    >>> Formula(term(n=1) + term(t=2), term(s=1, log_n=2))
    '[n + t^2, s log^2 n]'
    """

    hcost: Terms
    """How the proof grows."""
    vcost: Terms
    """How the verifier's memory grows."""
    free: str
    multigraph: Terms
    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(
        cls,
        hcost: Terms,
        vcost: Terms,
        note: str = "",
        *,
        free: str = "",
        multigraph: Terms = (),
        tight: bool = False,
    ) -> Self:
        def pair(first: Terms) -> str:
            sums = (" + ".join(_product(each, tight) for each in terms) for terms in (first, vcost))
            return f"[{', '.join(sums)}]"

        special = f"{pair(multigraph)} with --multigraph, else " if multigraph else ""
        self = super().__new__(cls, special + pair(hcost) + note)
        self.hcost, self.vcost, self.free, self.multigraph = hcost, vcost, free, multigraph or hcost
        self._arguments = (hcost, vcost, note), {"multigraph": multigraph, "tight": tight}
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self._arguments


def _product(powers: Mapping[str, Power], tight: bool) -> str:
    text = ""
    for name, power in powers.items():
        if not isinstance(power, tuple) and power < 0:
            text = f"{text or 1}/{_factor(name, -power)}"
        else:
            text += ("" if not text or (tight and len(name) == 1) else " ") + _factor(name, power)
    return text or "1"


def _factor(name: str, power: Power) -> str:
    words = name.replace("_", " ")
    if isinstance(power, tuple):
        return f"{words}^({power[0]}{power[1]:+})" if power[1] else f"{words}^{power[0]}"
    if power in (1, 0.5):
        return words if power == 1 else f"sqrt({words})"
    return f"log^{power:g} {words[4:]}" if name.startswith("log_") else f"{words}^{power:g}"
