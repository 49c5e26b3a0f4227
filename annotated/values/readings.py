"""How one column's cells are read, and the ways in which that can fail."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from annotated.errors import InputError
from annotated.values.types import Type

Mark: TypeAlias = Literal["point", "comma"]

MISSING_WORDS = ("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N")
"""What R, pandas, databases and spreadsheets write in a text for a missing value."""


class ColumnReading(BaseModel):
    """What a query stores of a column, so that later pieces and the server read it alike."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    type: Type | None = None
    """None while every cell has been missing."""
    time_format: str | None = Field(default=None, max_length=100)
    """As `--time-format` names it. The forms that can be read in only one way need none."""
    decimal_mark: Mark | None = None
    """The other sign, a space or an apostrophe may stand between thousands."""
    padded: bool = False
    """Whether 007 is a number."""


class Contradiction(InputError):
    """A cell is not of the type that earlier cells gave to its column."""

    def __init__(self, message: str, column: str = "") -> None:
        super().__init__(message)
        self.column = column


class Misfit(Exception):
    """The cell at a position cannot be read as it was asked for. The cause continues a sentence about it."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(position, cause)
        self.position, self.cause = position, cause


class Undecided(Exception):
    """These cells can be read in two ways, and only others can tell which is meant."""
