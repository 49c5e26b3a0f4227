"""A long answer as `--output` has it: a record a line, with tabs between fields that stay text."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from annotated.errors import InputError, printable
from annotated.progress import log
from annotated.transcripts.files import Draft, PathLike, drafting
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.units import as_text


class Answers(ABC):
    """Takes records as they stream past. Nothing appears unless it is published."""

    @abstractmethod
    def extend(self, records: Iterable[Iterable[object]]) -> None: ...
    @abstractmethod
    def clear(self) -> None: ...
    @abstractmethod
    def publish(self) -> None: ...


Output: TypeAlias = PathLike | list[tuple[Any, ...]] | None
Records: TypeAlias = "Answers | list[tuple[Any, ...]] | None"
"""An output that has been opened."""

# A spreadsheet may drop spaces and quotes, and takes the full-width signs too. A sign alone or a number is harmless.
_FORMULA = re.compile(
    r"""'*[\s"]*(?![+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\Z)[=+\-@\uff1d\uff0b\uff0d\uff20].""", re.DOTALL
)


def without_formula(cell: str) -> str:
    """The cell, after a ' if a spreadsheet would run it. What looks escaped gets one more, so no two become equal."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


class AnswerFile(Answers):
    def __init__(self, draft: Draft, escape_formulas: bool) -> None:
        self._draft, self._escape = draft, escape_formulas
        self._formula: str | None = None

    def extend(self, records: Iterable[Iterable[object]]) -> None:
        self._draft.file.writelines(
            ("\t".join(map(self._field, record)) + "\n").encode() for record in records
        )

    def clear(self) -> None:
        self._draft.file.seek(0)
        self._draft.file.truncate()

    def publish(self) -> None:
        self._draft.publish()
        if self._formula:
            log.warning(
                "warning: a spreadsheet would run a label of the output as a formula, such as %r; "
                "--escape-formulas puts ' before each",
                self._formula[:40],
            )

    def _field(self, value: object) -> str:
        """A backslash is doubled, so that no label is written as the escape of another."""
        text = value.decode(errors="surrogateescape") if isinstance(value, bytes) else as_text(value)
        if not text.isprintable() or "\\" in text:
            text = printable(text.replace("\\", "\\\\"))
        safe = text if isinstance(value, int) else without_formula(text)
        if self._escape:
            return safe
        if safe != text and not text.startswith("'"):
            self._formula = self._formula or text
        return text


@contextmanager
def long_answer(
    output: Output | Answers, escape_formulas: bool, inputs: Iterable[object] = ()
) -> Iterator[Records]:
    """Open an output before the work, which may spend a question or a stream that comes only once."""
    if isinstance(output, list) and escape_formulas:
        raise InputError("--escape-formulas is for a file; a list gets the labels as they are")
    if isinstance(output, list | Answers | None):
        yield output
        return
    refuse_overwriting(output, inputs)
    with drafting(output, tried=True) as draft:
        yield AnswerFile(draft, escape_formulas)
