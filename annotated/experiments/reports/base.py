"""What every report offers."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from annotated.display import Shown, as_latex
from annotated.errors import InputError
from annotated.transcripts.answers import without_formula


class Report(Shown):
    def _records(self) -> list[dict[str, Any]]:
        """As one flat table, with numbers as they are."""
        raise NotImplementedError

    def _for_print(self) -> Sequence[Sequence[object]]:
        """The table that a paper would have, with its header."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """A row for each cheat, point or shown value. A sweep's points have their scheme's exponents beside them."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas, which is not installed") from None
        return pandas.DataFrame(self._records())

    def to_csv(self) -> str:
        """The same table as text. What a spreadsheet would run as a formula has ' before it."""
        rows, text = self._records(), io.StringIO()
        cells = ([without_formula(v) if isinstance(v, str) else v for v in row.values()] for row in rows)
        csv.writer(text, lineterminator="\n").writerows([rows[0], *cells])
        return text.getvalue()

    def to_latex(self) -> str:
        """A `tabular` for the package booktabs. That of a sweep has the fitted exponents."""
        return as_latex(self._for_print())


def shape_text(shape: Mapping[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in shape.items())


def seeded(seed: int | None) -> str:
    return "" if seed is None else f"Seeded with {seed}, for experiments only."
