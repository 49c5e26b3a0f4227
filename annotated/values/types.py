"""The four types of a value, and what is known of a typed column without its cells."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

Type: TypeAlias = Literal["text", "number", "time", "boolean"]

MOST_DIGITS, MOST_PLACES = 38, 18
"""Of a number, before and after its point."""
TIME_PLACES = 9
UNIT_PLACES = {"s": 0, "ms": 3, "us": 6, "ns": 9}
"""Of a second, in each of Arrow's units."""


class Extent(BaseModel):
    """The least room that holds every value that a column has had. All of it is public."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    type: Type | None = None
    """None while every cell has been missing."""
    digits: int = Field(default=0, ge=0, le=MOST_DIGITS)
    """Of a number, before its point."""
    places: int = Field(default=0, ge=0, le=MOST_PLACES)
    """Of a number, or of a time's seconds, after the point."""
    signed: bool = False
    """Whether some number is negative."""
    longest: int = Field(default=0, ge=0, le=2**31)
    """Of a text, in bytes."""
    clock: bool = False
    """Whether some time is not the start of a day."""
    nulls: bool = False
    """Whether some cell is missing."""

    def joined(self, other: "Extent") -> "Extent":
        """The room for the values of both, which must not differ in type."""
        most = {
            name: max(value, getattr(other, name)) for name, value in self if name not in ("name", "type")
        }
        return self.model_copy(update=most | {"type": self.type or other.type})
