"""A compiled statement: what the server proves of it, and what the client then does with the proved groups."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from annotated.problems.sql.expressions.nodes import SqlType
from annotated.problems.sql.selections import Selection

if TYPE_CHECKING:  # Arrow is slow to import, and every command knows of this problem
    from annotated.problems.sql.finishing import Finisher, Finishing


class Heading(NamedTuple):
    """All that is known of a result without its rows."""

    columns: tuple[str, ...]
    types: tuple[SqlType, ...]
    zone: str


@dataclass(frozen=True)
class Statement:
    text: str
    selection: Selection
    heading: Heading
    uses: tuple[str, ...]
    """The table's columns that it mentions."""
    steps: "Finishing" = field(repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.heading.columns

    def finisher(self, hold: Callable[[str, int], None]) -> "Finisher":
        """`hold` is told the bytes held under a name, and keeps their peak."""
        from annotated.problems.sql.finishing import Finisher

        return Finisher(self.steps, self.heading.zone, hold)
