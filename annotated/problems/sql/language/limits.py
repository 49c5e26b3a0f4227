"""How much a report may ask. Each limit is checked before the work that it bounds."""

from typing import NamedTuple

from annotated.errors import InputError


class Limit(NamedTuple):
    most: int
    of: str
    remedy: str = "simplify it, or split it into several statements"

    def check(self, count: int) -> None:
        if count > self.most:
            raise self.error()

    def error(self) -> InputError:
        return InputError(f"the SQL is past the limit of {self.most:,} {self.of}; {self.remedy}")


CHARACTERS = Limit(200_000, "characters in a report", "split it into several reports")
STATEMENTS = Limit(64, "statements in a report", "split it into several reports")
CONSTANTS = Limit(
    10_000, "constants in a report", "group by the column, and look the values up in the result"
)
NESTING = Limit(24, "parentheses within each other")
DEPTH = Limit(100, "operations within each other")
OPERATIONS = Limit(10_000, "operations in a statement, with its aliases written out")
DIGITS = Limit(500, "digits that a number might have")
FACTORS = Limit(6, "columns in one product")
CASES = Limit(256, "cases or terms in one expression")
AGGREGATES = Limit(256, "sums, counts and ranks to prove for a statement")
BOXES = Limit(256, "alternatives in one filter, once no two of them overlap")
STEPS = Limit(500_000, "steps in working out the conditions of a report")
